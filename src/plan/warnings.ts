// Warnings for the places where a graft falls short of a restart, though the edit can go in.
import { inheritedMethod, supertypes } from '../analysis/resolution';
import { annotationText } from '../classfile/annotations';
import { fingerprint } from '../classfile/fingerprint';
import {
  Access,
  type ClassModel,
  firstLine,
  has,
  isStatic,
  isVirtual,
  type Member,
  type Method,
} from '../classfile/model';
import { isMarker, Op } from '../classfile/opcodes';
import { jumpTargets, labelPositions, type Statement } from '../classfile/statements';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { displayName } from '../diagnostics/wording';
import { codePrint, keyOf, placeIn, withKey, writtenMembers } from '../graft/class-state';
import { hasLiteralOf, instructionsOf, membersUsedBy } from '../graft/instructions';
import type { Layout } from '../graft/layout';
import type { Program } from '../graft/program';
import { listsConstants } from '../graft/state/enums';
import { staticsMadeBy } from '../graft/state/statics';
import { CLASS, dependsOn } from '../hierarchy/rewriting/type-tests';
import type { CompiledProject, LoadedProgram, PlanContext } from './inputs';
import type { ChangedMethod } from './plan';

const SERIAL_HOOKS = /^((read|write)Object|readResolve|writeReplace|serialPersistentFields)$/;
const LISTS_MEMBERS = /^get(Declared)?(Method|Field|Constructor)s?$|^getRecordComponents$/;

/** A class of the project that names `name` as a class literal in a method which lists members by reflection. */
function reflectiveReader(project: CompiledProject, name: string): string | undefined {
  const reads = (method: Method, inItself: boolean): boolean => {
    const used = membersUsedBy(method);
    const hasClass = hasLiteralOf(method, [name]) || (inItself && used.some((ref) => ref.name === 'getClass'));
    return hasClass && used.some((ref) => ref.owner === CLASS && LISTS_MEMBERS.test(ref.name));
  };
  const users = project.users(name, ['java/lang/reflect/']);
  return users.find((user) => project.type(user)?.methods.some((method) => reads(method, user === name)));
}

/** For a JDK whose reflection cannot be made to show grafts. */
export function reflectionWarnings(project: CompiledProject, layout: Layout): Finding[] {
  const { source, bodies, name } = layout.classState;
  const [members, previous, loaded] = [
    writtenMembers(source),
    writtenMembers(layout.before.source),
    writtenMembers(bodies),
  ];
  const added = members.filter((member) => !withKey(loaded, member));
  const isNews = (member: Member): boolean =>
    annotationText(source, member.attributes) !==
      annotationText(layout.before.source, withKey(previous, member)?.attributes) || !withKey(previous, member);
  const found = added
    .filter((member) => member.annotated && isNews(member))
    .map((member) => say.annotationUnseen(name, member));

  const justAdded = added.filter((member) => !withKey(previous, member));
  const justRemoved = previous.some((member) => withKey(loaded, member) && !withKey(members, member));
  if (found.length === 0 && (justAdded.length > 0 || justRemoved)) {
    const reader = reflectiveReader(project, name);
    const components = (type: ClassModel): string => JSON.stringify(type.components?.map(keyOf));
    if (reader) found.push(say.reflectionIsStale(name, justAdded[0], `\`${displayName(reader)}\` inspects this class`));
    else if (components(source) !== components(bodies)) {
      found.push(say.reflectionIsStale(name, undefined, 'Libraries that map records do so by reflection'));
    }
  }
  return found;
}

/** Whether objects of the class may be serialized. Every exception is serializable, but few programs serialize one. */
export function isSerialized(program: Program, jvm: LoadedProgram, name: string): boolean {
  const parents = supertypes(program.source, name);
  const isException = parents.has('java/lang/Throwable');
  return parents.has('java/io/Serializable') && (!isException || jvm.isLoaded('java/io/ObjectOutputStream'));
}

/** Like `reflectionWarnings`, for serialization and clones, which go by reflection. */
export function copyWarnings({ program, jvm }: PlanContext, layout: Layout): Finding[] {
  const { source, bodies, name } = layout.classState;
  const known = [...writtenMembers(bodies), ...writtenMembers(layout.before.source)];
  const justAdded = writtenMembers(source).filter((member) => !withKey(known, member));
  const found: Finding[] = [];
  const changesTransience = (field: Member): boolean =>
    [bodies, layout.before.source].every(({ fields }) => {
      const old = withKey(fields, field);
      return old && !isStatic(field) && has(old, Access.Transient) !== has(field, Access.Transient);
    });
  const isCloned = supertypes(program.source, name).has('java/lang/Cloneable');
  const isStored = isSerialized(program, jvm, name);
  if (isStored) {
    for (const hook of justAdded) if (SERIAL_HOOKS.test(hook.name)) found.push(say.serializationUnchanged(name, hook));
    found.push(...source.fields.filter(changesTransience).map((field) => say.transienceUnchanged(name, field)));
  }
  for (const field of has(source, Access.Enum) ? [] : source.fields) {
    if (isStatic(field) || !layout.newStorage.has(keyOf(field))) continue;
    if (isCloned) found.push(say.notCopied(name, field, 'clone'));
    if (isStored && !has(field, Access.Transient)) found.push(say.notCopied(name, field, 'serialization'));
  }
  if (Object.keys(layout.classState.lambdaTargets).length > Object.keys(layout.before.lambdaTargets).length)
    found.push(say.closureNotSerializable(name, undefined));
  return found;
}

/** A loaded method stays `synchronized`. That shows only in an override, since other calls go to a companion. */
export function lockWarnings(program: Program, { before, classState }: Layout): Finding[] {
  const { source, bodies, name } = classState;
  return source.methods.flatMap((method) => {
    const locksIn = ({ methods }: ClassModel): boolean =>
      has(withKey(methods, method) ?? { access: 0 }, Access.Synchronized);
    const isUnlocked = !has(method, Access.Synchronized) && locksIn(before.source) && locksIn(bodies);
    return isUnlocked && isVirtual(method) && inheritedMethod(program.source, source, method)
      ? say.stillLocked(name, method)
      : [];
  });
}

/** Whether the method jumps backwards, and whether it jumps to its first instruction. */
export function loopsOf(method: Method): Pick<ChangedMethod, 'loops' | 'startsWithLoop'> {
  const instructions = instructionsOf(method);
  const at = labelPositions(instructions);
  const first = instructions.findIndex((instruction) => !isMarker(instruction));
  return {
    loops: instructions.some((instruction, index) => jumpTargets(instruction).some((to) => at(to) < index)),
    startsWithLoop: instructions.flatMap(jumpTargets).some((to) => at(to) <= first),
  };
}

/** A method that tests for one of the newly emulated `fresh` types counts as changed, though its source is the same. */
export function changedMethods({ before, classState }: Layout, fresh: string[]): ChangedMethod[] {
  return before.source.methods.flatMap((old) => {
    const method = withKey(classState.source.methods, old);
    const isUnlinked = fresh.length > 0 && instructionsOf(old).some((instruction) => dependsOn(fresh, instruction));
    if (!old.code || !method?.code || (codePrint(before, old) === codePrint(before, method) && !isUnlinked)) return [];
    const line = method.name.startsWith('lambda$') ? firstLine(method.code.instructions) : undefined;
    const prints = { oldFingerprint: fingerprint(old), fingerprint: fingerprint(method), isUnlinked };
    return { className: classState.name, method, line, runsAs: placeIn(before, old), ...prints, ...loopsOf(old) };
  });
}

/** The changes of a reload on which static initializers that do not run again may depend. */
export interface StaleCauses {
  /** As `owner.name`: static fields that were set again. */
  members: Set<string>;
  enums: string[];
}

export function staleStatics(type: ClassModel, statements: Statement[], causes: StaleCauses): Finding[] {
  return statements.flatMap((statement) => {
    const [subject] = staticsMadeBy(statement, type);
    if (subject?.includes('$')) return [];
    const used = statement.instructions.find(
      (i) => i.kind === 'member' && i.op === Op.getstatic && causes.members.has(`${i.ref.owner}.${i.ref.name}`),
    );
    const listed = causes.enums.find((name) => listsConstants(statement, name));
    const cause =
      used?.kind === 'member'
        ? `${displayName(used.ref.owner)}.${used.ref.name}`
        : listed && `${displayName(listed)}.values()`;
    return cause ? [say.staticIsStale(type.name, subject, cause, statement.line)] : [];
  });
}
