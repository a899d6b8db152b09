// Where a graft falls short of a restart, though the edit can go in.
import { inheritedMethod, supertypes } from '../analysis/resolution';
import { annotationText } from '../classfile/annotations';
import { coarseFingerprint, fingerprint } from '../classfile/fingerprint';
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
import { Op } from '../classfile/opcodes';
import { readClass } from '../classfile/read-class';
import { jumpTargets, labelPositions, type Statement } from '../classfile/statements';
import * as say from '../diagnostics/catalogue';
import { type Finding } from '../diagnostics/diagnostic';
import { displayName } from '../diagnostics/wording';
import type { Program } from '../graft/hierarchy';
import type { Layout } from '../graft/layout';
import { keyOf, placeIn, withKey } from '../graft/class-state';
import { listsConstants } from '../graft/state/enums';
import { staticsMadeBy } from '../graft/state/statics';
import { dependsOn } from '../hierarchy/rewriting/type-tests';
import type { CompiledProject } from './inputs';
import { type LoadedProgram } from './inputs';
import type { ChangedMethod } from './plan';

const membersOf = (type: ClassModel): Member[] =>
  [...type.fields, ...type.methods].filter((member) => !has(member, Access.Synthetic) && member.name !== '<clinit>');

const SERIAL_HOOKS = /^((read|write)Object|readResolve|writeReplace|serialPersistentFields)$/;
const LISTS_MEMBERS = /^get(Declared)?(Method|Field|Constructor)s?$|^getRecordComponents$/;

/** A class of the project that names `name` as a class literal in a method which lists members by reflection. */
function reflectiveReader(project: CompiledProject, name: string): string | undefined {
  const reads = ({ code }: Method, inItself: boolean): boolean =>
    !!code?.instructions.some(
      (i) => i.kind === 'member' && i.ref.owner === 'java/lang/Class' && LISTS_MEMBERS.test(i.ref.name),
    ) &&
    code.instructions.some(
      (i) =>
        (i.kind === 'constant' && i.value.kind === 'class' && i.value.name === name) ||
        (inItself && i.kind === 'member' && i.ref.name === 'getClass'),
    );
  return project.users(name, ['java/lang/reflect/']).find((user) => {
    const bytes = project.classFile(user);
    return bytes && readClass(bytes).methods.some((method) => reads(method, user === name));
  });
}

/** For a JDK whose reflection cannot be made to show grafts. */
export function reflectionWarnings(project: CompiledProject, layout: Layout): Finding[] {
  const { source, bodies, name } = layout.classState;
  const [members, previous, loaded] = [membersOf(source), membersOf(layout.before.source), membersOf(bodies)];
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

/** Every exception is serializable, and few programs serialize one. */
export function isSerialized(parents: Set<string>, jvm: LoadedProgram): boolean {
  return (
    parents.has('java/io/Serializable') &&
    (!parents.has('java/lang/Throwable') || jvm.isLoaded('java/io/ObjectOutputStream'))
  );
}

/** Like `reflectionCautions`, for serialization and clones, which go by reflection. */
export function copyWarnings(program: Program, layout: Layout, jvm: LoadedProgram): Finding[] {
  const { source, bodies, name } = layout.classState;
  const known = [...membersOf(bodies), ...membersOf(layout.before.source)];
  const justAdded = membersOf(source).filter((member) => !withKey(known, member));
  const found: Finding[] = [];
  const changesTransience = (field: Member): boolean =>
    [bodies, layout.before.source].every(({ fields }) => {
      const old = withKey(fields, field);
      return old && !isStatic(field) && has(old, Access.Transient) !== has(field, Access.Transient);
    });
  const parents = supertypes(program.source, name);
  const isStored = isSerialized(parents, jvm);
  if (isStored) {
    found.push(
      ...justAdded
        .filter((member) => SERIAL_HOOKS.test(member.name))
        .map((member) => say.serializationUnchanged(name, member)),
      ...source.fields.filter(changesTransience).map((field) => say.transienceUnchanged(name, field)),
    );
  }
  for (const field of source.fields.filter(
    (candidate) => !isStatic(candidate) && layout.newStorage.has(keyOf(candidate)),
  )) {
    if (has(source, Access.Enum)) break;
    if (parents.has('java/lang/Cloneable')) found.push(say.notCopied(name, field, 'clone'));
    if (isStored && !has(field, Access.Transient)) found.push(say.notCopied(name, field, 'serialization'));
  }
  if (Object.keys(layout.classState.lambdaTargets).length > Object.keys(layout.before.lambdaTargets).length)
    found.push(say.closureNotSerializable(name, undefined));
  return found;
}

export function lockWarnings(program: Program, layout: Layout): Finding[] {
  const { source, bodies, name } = layout.classState;
  const found: Finding[] = [];
  for (const method of source.methods) {
    const [old, shape] = [withKey(layout.before.source.methods, method), withKey(bodies.methods, method)];
    const unlocked =
      old &&
      shape &&
      has(old, Access.Synchronized) &&
      has(shape, Access.Synchronized) &&
      !has(method, Access.Synchronized);
    if (unlocked && isVirtual(method) && inheritedMethod(program.source, source, method))
      found.push(say.stillLocked(name, method));
  }
  return found;
}

export function hasLoop({ code }: Method): boolean {
  const at = labelPositions(code?.instructions ?? []);
  return !!code?.instructions.some((instruction, index) => jumpTargets(instruction).some((to) => at(to) < index));
}

export function startsWithLoop({ code }: Method): boolean {
  const instructions = code?.instructions ?? [];
  const [at, first] = [
    labelPositions(instructions),
    instructions.findIndex(({ kind }) => !['label', 'line', 'frame'].includes(kind)),
  ];
  return instructions.some((instruction) => jumpTargets(instruction).some((to) => at(to) <= first));
}

/** With `fresh` interfaces, a call that tests for one falls behind too, though its source is the same. */
export function changedMethods(layout: Layout, fresh: string[]): ChangedMethod[] {
  const { before, classState } = layout;
  const print = (method: Method): string =>
    before.comparable ? fingerprint(method) : coarseFingerprint(method.code?.instructions ?? []);
  return before.source.methods.flatMap((old) => {
    const method = withKey(classState.source.methods, old);
    const isRelinked =
      fresh.length > 0 && !!old.code?.instructions.some((instruction) => dependsOn(fresh, instruction));
    if (!old.code || !method?.code || (print(old) === print(method) && !isRelinked)) return [];
    const runsAs = placeIn(before, old);
    const line = method.name.startsWith('lambda$') ? firstLine(method.code.instructions) : undefined;
    const prints = { oldFingerprint: fingerprint(old), fingerprint: fingerprint(method), isUnlinked: isRelinked };
    return [
      {
        className: classState.name,
        method,
        line,
        runsAs,
        ...prints,
        loops: hasLoop(old),
        startsWithLoop: startsWithLoop(old),
      },
    ];
  });
}

/** What a reload changed under the feet of static initializers that do not run again. */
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
