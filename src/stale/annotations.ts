// A library reads an annotation when it first meets the class, and scans for classes when it starts. A changed
// annotation and a new class are therefore stale, unless a plug-in or a hook handles them.
import type { Project } from '../analysis/snapshot';
import { matchesAny } from '../classfile/library-facts';
import { annotationsIn } from '../classfile/annotations';
import { Access, type ClassModel, type Field, has, type Member, membersNamed } from '../classfile/model';
import { binaryName, likelyTopLevel } from '../classfile/names';
import * as say from '../diagnostics/catalogue';
import { at, type Finding } from '../diagnostics/diagnostic';
import { withKey } from '../graft/class-state';
import { constantKey, sitesIn } from '../analysis/call-graph';
import { apart } from '../graft/program';
import { libraryParents } from './conventions';
import type { ClassEdit, Evidence } from './inputs';
import { RanOnce } from './ran-once';

/** Whether a plug-in or a hook has handled an annotation of a class. */
export type IsHandled = (className: string, annotation: string) => boolean;

/** Annotations that are meant for compilers, checkers and people. */
const INERT =
  /^(java\/lang|kotlin|scala|groovy\/transform|org\/(jspecify|jetbrains|checkerframework|apiguardian)|com\/google\/errorprone|javax\/annotation\/concurrent)\/|^(javax|jakarta)\/annotation\/(Non[nN]ull|Nullable|CheckForNull|CheckReturnValue|Generated|Param\w+)$/;

/** Test frameworks look for tests, and read their annotations, at the start of each run. */
const TEST_FRAMEWORKS = /^(org\/(junit|testng)|junit)\//;

const isInert = ({ facts }: Project, annotation: string): boolean =>
  INERT.test(annotation) || matchesAny(facts.inertAnnotations, annotation);

interface Change {
  member?: Member;
  annotation: string;
}

const typeOf = (text: string): string => /@L([^;]+);/.exec(text)?.[1] ?? '';

/** The added, changed and removed annotations. To a library, a member with a changed signature is a new member. */
function changesOf(before: ClassModel | undefined, after: ClassModel): Change[] {
  const read = (type: ClassModel | undefined, member?: Member): string[] =>
    type ? annotationsIn(type, (member ?? type).attributes) : [];
  const between = (old: string[], now: string[], member?: Member): Change[] =>
    apart(now, old).map((text) => ({ member, annotation: typeOf(text) }));
  const membersOf = (type: ClassModel | undefined): Member[] =>
    [...(type?.fields ?? []), ...(type?.methods ?? [])].filter((member) => !has(member, Access.Synthetic));
  const [members, oldMembers] = [membersOf(after), membersOf(before)];
  const gone = oldMembers.filter((old) => !withKey(members, old));
  return [
    ...between(read(before), read(after)),
    ...members.flatMap((member) => {
      const old: Field | undefined = withKey(oldMembers, member);
      // To a library, a renamed field is a new field.
      return between(old && !old.formerly ? read(before, old) : [], read(after, member), member);
    }),
    ...gone.flatMap((old) => between(read(before, old), [], membersNamed(members, old.name)[0])),
  ];
}

/** The project's own annotation matters to a library if it carries one of the library's, or is named in a pointcut. */
function isForLibrary(project: Project, annotation: string): boolean {
  const own = project.type(annotation);
  if (!own) return !isInert(project, annotation);
  const carried = annotationsIn(own, own.attributes).map(typeOf);
  return (
    carried.some((annotation) => !isInert(project, annotation) && !project.type(annotation)) ||
    project.withText(`@annotation(${binaryName(annotation)}`).length > 0
  );
}

/** The new classes that existing code uses. A library meets such a class through that code, and needs no scan. */
function usedClasses(project: Project, edits: ClassEdit[]): Set<string> {
  const unused = new Set(edits.filter(({ before }) => !before).map(({ name }) => name));
  const used = new Set<string>();
  for (let known = -1; known < used.size;) {
    known = used.size;
    for (const name of unused) {
      const isUser = (user: ClassModel): boolean =>
        user.name !== name &&
        !unused.has(user.name) &&
        (likelyTopLevel(user.name) !== likelyTopLevel(name) || usesInCode(user, name));
      if (project.withText(name).some(isUser) && unused.delete(name)) used.add(name);
    }
  }
  return used;
}

/** An outer class lists its nested ones whether it uses them or not. */
const usesInCode = ({ fields, methods }: ClassModel, name: string): boolean =>
  [...fields, ...methods].some(({ descriptor, signature = '' }) => (descriptor + signature).includes(`L${name};`)) ||
  methods.some(({ code }) => code?.instructions.some((instruction) => constantKey(instruction).includes(name)));

export async function staleAnnotations(
  project: Project,
  edits: ClassEdit[],
  isHandled: IsHandled,
  evidence: Evidence,
): Promise<Finding[]> {
  const ranOnce = new RanOnce(project, evidence, edits);
  let isTesting: Promise<boolean> | undefined;
  const isReadAnew = async (type: string): Promise<boolean> =>
    TEST_FRAMEWORKS.test(type) && !(await (isTesting ??= evidence.isInside(TEST_FRAMEWORKS)));
  const found = new Map<string, Finding>();
  let used: Set<string> | undefined;
  for (const { name, before, after, isLoaded } of edits) {
    if (after ? has(after, Access.Annotation) : !before || before.enclosing) continue;
    const changes = after
      ? changesOf(before, after)
      : changesOf(undefined, before as ClassModel).map(({ annotation }): Change => ({ annotation }));
    for (const { member, annotation } of changes.filter(
      (change) => !isInert(project, change.annotation) && !isHandled(name, change.annotation),
    )) {
      const key = `${name} ${before ? member?.name : ''}`;
      if (found.has(key) || (!before && (used ??= usedClasses(project, edits)).has(name))) continue;
      if (isForLibrary(project, annotation)) {
        if ((after ?? isLoaded) && !(await isReadAnew(annotation)))
          found.set(key, {
            ...say.annotationNotTaken(annotation, before ? 'changed' : 'newClass'),
            ...at(name, before && member),
          });
      } else if (isLoaded) {
        const literal = { kind: 'constant', value: { kind: 'class', name: annotation } } as const;
        const sites = sitesIn(
          project.users(annotation),
          (instruction) => instruction.kind === 'constant' && constantKey(instruction) === constantKey(literal),
        );
        const { use } = await ranOnce.keptFrom(sites, [constantKey(literal)]);
        if (use)
          found.set(key, { ...say.ranOnce(`\`@${annotation.replace(/^.*[/$]/, '')}\``, use), ...at(name, member) });
      }
    }
  }
  for (const { name, before, after } of edits) {
    if (before || !after || after.enclosing || has(after, Access.Abstract) || found.has(`${name} `)) continue;
    const parent = libraryParents(project.declared, name).find((type) => !/^(java|kotlin|groovy|scala)\//.test(type));
    const annotations = annotationsIn(after, after.attributes)
      .map(typeOf)
      .filter((annotation) => isForLibrary(project, annotation));
    // If one of the class's annotations is handled, the library knows the class.
    if (
      parent &&
      ![parent, ...annotations].some((part) => isHandled(name, part)) &&
      !(used ??= usedClasses(project, edits)).has(name) &&
      !(await isReadAnew(parent))
    )
      found.set(name, { ...say.classNotDiscovered(parent), ...at(name) });
  }
  return [...found.values()];
}
