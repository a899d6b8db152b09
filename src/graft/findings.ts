// Everything that a plan can say of an edit. Each code has a section in docs/diagnostics.md.
import type { Member } from '../classfile/model';
import { displayName, isMethodDescriptor } from '../classfile/names';
import type { Variant } from './closure-matching';

/** A finding that is true only while the program has certain objects. */
export type Condition = { kind: 'instances'; type: string } | { kind: 'lambda'; owner: string; method: string };

export interface Finding {
  /** An error rejects the reload. */
  severity: 'error' | 'warning';
  code: string;
  message: string;
  className: string;
  member?: { name: string; descriptor: string };
  line?: number;
  onlyIf?: Condition;
}
type Where = Pick<Finding, 'className' | 'member' | 'line' | 'onlyIf'>;

const at = (className: string, member?: Member, line?: number): Where => ({
  className,
  member: member && { name: member.name, descriptor: member.descriptor },
  line,
});
const warning = (code: string, where: Where, message: string): Finding => ({
  severity: 'warning',
  code,
  message,
  ...where,
});
const refusal = (code: string, where: Where, cause: string): Finding => ({
  severity: 'error',
  code,
  message: `${cause} Restart to apply it; until then the program runs the previous version.`,
  ...where,
});

const type = (name: string): string => (/\$\d+$/.test(name) ? 'This anonymous class' : `\`${displayName(name)}\``);
const list = (names: string[]): string => names.map((name) => `\`${displayName(name)}\``).join(', ');
function member(className: string, { name, descriptor }: { name: string; descriptor: string }): string {
  if (name === '<init>') return `This constructor of \`${displayName(className)}\``;
  if (name === '<clinit>') return `The static initializer of \`${displayName(className)}\``;
  if (name.startsWith('lambda$')) return 'This lambda';
  return isMethodDescriptor(descriptor) ? `\`${name}()\`` : `\`${name}\``;
}

export const superclassChanged = (name: string, now: string): Finding =>
  refusal(
    'hierarchy-changed',
    at(name),
    `${type(name)} now extends ${list([now])}. A running JVM cannot change a loaded class's superclass.`,
  );

export function interfacesChanged(name: string, added: string[], removed: string[]): Finding {
  const changes = [
    added.length > 0 && `now implements ${list(added)}`,
    removed.length > 0 && `no longer implements ${list(removed)}`,
  ];
  const cause = `${type(name)} ${changes.filter(Boolean).join(' and ')}. A running JVM cannot change a loaded class's interfaces.`;
  return refusal('hierarchy-changed', at(name), cause);
}

export const kindChanged = (name: string, was: string, is: string): Finding =>
  refusal(
    'class-kind-changed',
    at(name),
    `${type(name)} was loaded as ${was} and is now ${is}. A running JVM cannot change that.`,
  );

export const createsAbstract = (name: string, created: string, line: number | undefined): Finding =>
  refusal(
    'class-kind-changed',
    at(name, undefined, line),
    `${type(created)} was loaded as abstract, so a running JVM cannot create one.`,
  );

export const closedSupertype = (
  name: string,
  parent: string,
  how: 'final' | 'sealed',
  line: number | undefined,
): Finding =>
  refusal(
    'closed-supertype',
    at(name, undefined, line),
    `${type(name)} is a new subtype of ${list([parent])}, which was loaded as ${how}. A running JVM cannot open it up.`,
  );

export const classOutOfReach = (user: string, name: string, line: number | undefined): Finding =>
  refusal(
    'out-of-reach',
    at(user, undefined, line),
    `${list([name])} was not public when it was loaded, so the JVM keeps other packages from using it.`,
  );

export const constructorOutOfReach = (user: string, name: string, line: number | undefined): Finding =>
  refusal(
    'out-of-reach',
    at(user, undefined, line),
    `${list([name])} was loaded without a constructor that the JVM lets this subclass call.`,
  );

export const fieldHasNoOffset = (user: string, field: string, line: number | undefined): Finding =>
  refusal(
    'field-offset',
    at(user, undefined, line),
    `\`${field}\` is an added field, which is kept outside its object, where a VarHandle, a field updater or Unsafe cannot reach it.`,
  );

export const nativeChanged = (name: string, method: Member): Finding =>
  refusal(
    'native-method',
    at(name, method),
    `${member(name, method)} is now native. A running JVM cannot add a native method.`,
  );

export const overridesNative = (name: string, method: Member, owner: string): Finding =>
  refusal(
    'native-method',
    at(name, method),
    `${member(name, method)} overrides a method of ${list([owner])} that the JVM itself implements or calls, so callers cannot be sent to the override.`,
  );

export const annotationTypeChanged = (name: string, element: Member | undefined): Finding =>
  refusal(
    'annotation-type-changed',
    at(name, element),
    `The annotation ${type(name)} has other elements, defaults or annotations than were loaded. The JVM keeps what it first read of an annotation type.`,
  );

export const initializationFailed = (name: string): Finding =>
  refusal(
    'class-unusable',
    at(name),
    `The static initializer of ${type(name)} has thrown, and the JVM never tries such a class again.`,
  );

export const proxyExists = (name: string, method: Member, proxy: string): Finding => ({
  ...refusal(
    'proxy-exists',
    at(name, method),
    `${member(name, method)} is new, and the generated proxy ${list([proxy])} would not pass it on to its target.`,
  ),
  onlyIf: { kind: 'instances', type: proxy },
});

export const proxyMayNotKnow = (name: string, method: Member, proxy: string): Finding =>
  warning(
    'proxy-handler',
    { ...at(name, method), onlyIf: { kind: 'instances', type: proxy } },
    `${member(name, method)} is passed to a proxy that a library set up before the method existed. Restart if the call fails.`,
  );

export const implementationMissing = (name: string, method: Member, lacking: string): Finding => ({
  ...refusal(
    'implementation-missing',
    at(name, method),
    `${member(name, method)} is a new abstract method, and the program holds ${lacking.includes('$$Lambda') ? 'a lambda' : `an object of ${list([lacking])}`} that was made without it.`,
  ),
  onlyIf: { kind: 'instances', type: lacking },
});

const REARRANGED = {
  order: 'changed places with another constant, which would put every sorted collection of them out of order.',
  body: 'gained or lost its body. The object that exists cannot change its class.',
  size: 'is part of a change to an enum of more than 64 constants, which the EnumSets that exist cannot follow.',
};
export const constantsRearranged = (
  name: string,
  constant: Member | undefined,
  why: keyof typeof REARRANGED,
): Finding =>
  refusal('enum-rearranged', at(name, constant), `\`${displayName(name)}.${constant?.name ?? ''}\` ${REARRANGED[why]}`);

export const moduleForbids = (name: string, used: string, barrier: string): Finding =>
  refusal(
    'module-forbids',
    at(name),
    `\`${used}\` ${barrier}, and a running JVM keeps the modules that it started with.`,
  );

export const dynamicallyCalled = (name: string, added: Member): Finding =>
  refusal(
    'dynamic-language',
    at(name, added),
    `${member(name, added)} is new, and Groovy would not find it, since it keeps its own list of a class's members.`,
  );

export const cannotRewrite = (name: string, reason: string): Finding =>
  refusal('cannot-rewrite', at(name), `${type(name)} cannot be fitted into its loaded form. ${reason}`);

export const generatedMembers = (name: string, first: Member): Finding =>
  refusal(
    'generated-members',
    at(name),
    `${type(name)} was loaded with members that its source does not produce here, such as \`${first.name}\`. A build step generates them, and a reload would lose them.`,
  );

export const constantRemoved = (name: string, constant: string): Finding =>
  warning(
    'constant-removed',
    at(name),
    `\`${displayName(name)}.${constant}\` is gone from \`values()\`, but a field or collection that holds it still does. Restart if the program has stored it.`,
  );

export const ordinalsChanged = (name: string, first: Member): Finding =>
  warning(
    'ordinals-changed',
    at(name, first),
    `\`${first.name}\` and the constants after it have new ordinals. Switches, EnumMaps and EnumSets follow, but an ordinal that the program has stored does not. Restart if it has.`,
  );

export const serializationUnchanged = (name: string, added: Member): Finding =>
  warning(
    'serialization',
    at(name, added),
    `Serialization does not see the added ${member(name, added)}. Restart for that.`,
  );

export const transienceUnchanged = (name: string, field: Member): Finding =>
  warning(
    'serialization',
    at(name, field),
    `Serialization does not see that \`transient\` changed on ${member(name, field)}. Restart for that.`,
  );

export function closureKeepsOldCode(
  { owner, method }: Variant,
  why: 'captures' | 'removed',
  line: number | undefined,
): Finding {
  const what = method ? 'lambda' : 'anonymous or local class';
  const cause =
    why === 'captures'
      ? `This ${what} now captures values that its existing objects do not have, so they keep their old code.`
      : `The program holds an object whose ${what} this edit removed or replaced. That object keeps its old code.`;
  const onlyIf: Condition = method
    ? { kind: 'lambda', owner, method: method.name }
    : { kind: 'instances', type: owner };
  return warning(
    'held-closure',
    { ...at(owner, undefined, line), onlyIf },
    `${cause} Run the code that creates it again, or restart.`,
  );
}

export const closureNotSerializable = (name: string, line: number | undefined): Finding =>
  warning(
    'serialization',
    at(name, undefined, line),
    'This lambda runs, but it cannot be deserialized until the program is restarted.',
  );

/** `returning` says that the class was loaded with the field, so only objects from while it was gone lack a value. */
export function fieldHasNoValue(name: string, field: Member, returning: boolean): Finding {
  const captured = field.name.startsWith('this$')
    ? 'its outer object'
    : field.name.startsWith('val$') && `\`${field.name.slice(4)}\``;
  const cause = captured
    ? `${type(name)} now uses ${captured}`
    : `${member(name, field)} gets its value from a constructor's arguments`;
  const objects = returning ? 'Objects that were made while it did not' : 'The objects that exist';
  const where = { ...at(name, field), onlyIf: { kind: 'instances', type: name } } as const;
  return warning('field-without-value', where, `${cause}. ${objects} lack that value; create them again, or restart.`);
}

export const constructorChanged = (name: string, [field]: string[], line: number | undefined): Finding =>
  warning(
    'existing-objects',
    { ...at(name, undefined, line), onlyIf: { kind: 'instances', type: name } },
    `${field ? `The first value of \`${field}\`` : `A constructor of ${list([name])}`} changed. Objects that exist do not run it again; create them again, or restart.`,
  );

export const staticRebuilt = (name: string, field: Member): Finding =>
  warning(
    'static-rebuilt',
    at(name, field),
    `The code that fills ${member(name, field)} changed, so it was built again. Whatever the program had put into it since is gone.`,
  );

export const effectRemains = (name: string, line: number | undefined): Finding =>
  warning(
    'static-kept',
    at(name, undefined, line),
    `A statement left a static block of ${list([name])}, but what it did is still in effect. Restart to be rid of that.`,
  );

export const staticIsStale = (
  name: string,
  subject: string | undefined,
  cause: string,
  line: number | undefined,
): Finding =>
  warning(
    'static-kept',
    at(name, undefined, line),
    `${subject ? `\`${subject}\`` : 'This static block'} used \`${cause}\` when its class was initialized, and has not run again. Edit it too, or restart.`,
  );

export const runningFrame = (name: string, method: Member, line: number | undefined, thread: string): Finding =>
  warning(
    'running-frame',
    at(name, method, line),
    `${member(name, method)} is running on thread "${thread}", and that call keeps the old code until it returns. Restart if it never does.`,
  );

export const objectsOutOfReach = (name: string): Finding =>
  warning(
    'objects-out-of-reach',
    at(name),
    `Objects that depend on ${list([name])} had to be updated, and some are held only by running methods, where an agent cannot find them. Restart if the program uses them.`,
  );

export const stillLocked = (name: string, method: Member): Finding =>
  warning(
    'still-synchronized',
    at(name, method),
    `${member(name, method)} still takes its lock when it is called through a supertype. Restart to be rid of the lock.`,
  );

export const notCopied = (name: string, field: Member, by: 'clone' | 'serialization'): Finding =>
  warning(
    by,
    at(name, field),
    `${member(name, field)} is kept outside the object until a restart, so ${by === 'clone' ? '`clone()`' : 'serialization'} does not copy it. A copy gets the field's first value.`,
  );

export const annotationUnseen = (name: string, added: Member): Finding =>
  warning(
    'reflection',
    at(name, added),
    `${member(name, added)} works, but on this JDK reflection does not list it, so whatever reads its annotations will not find it. Restart for that.`,
  );

export const reflectionIsStale = (name: string, changed: Member | undefined, reader: string): Finding =>
  warning(
    'reflection',
    at(name, changed),
    `${reader}, and on this JDK reflection still lists the members that ${list([name])} was loaded with. Restart for that.`,
  );
