// Why an edit cannot go into a running JVM.
import type { Code } from './codes';
import { at, error, type Finding, type Member, type Problem, type Where } from './diagnostic';
import { displayName, list, member, type } from './wording';

/** Unlike `displayName`, this keeps `$`, which is often part of a generated class's own name. */
const withoutPackage = (name: string): string => name.replace(/^.*\//, '');

const RESTART = 'Restart to apply it;';

const refusal = (code: Code, where: Where, cause: string): Finding => ({
  ...error(code, `${cause} ${RESTART} until then the program runs the previous version.`),
  ...where,
});

/** Rewords a rejection for an attached program, which only the user can restart. */
export const whenAttached = <T extends Problem>(problem: T, program: string): T => ({
  ...problem,
  message: problem.message.replace(RESTART, () => `Build and restart ${program}, and JVM Hot Swap will attach again;`),
});

/** Rewords a rejection for an edit that is not saved yet. */
export const whenUnsaved = <T extends Problem & Pick<Where, 'obstacles'>>(problem: T): T => ({
  ...problem,
  severity: 'warning',
  message: `Saving this will need a restart${problem.obstacles ? ', unless the class has no instances and can be replaced' : ''}. ${problem.message.split(` ${RESTART}`, 1).join('')}`,
});

const NOT_REPLACEABLE = {
  objects: 'the program holds objects of it',
  lambda: 'the program holds a lambda that uses it',
  running: 'a call that uses it is in progress',
  kept: 'the program may hold its `Class`, or an array of it',
  name: 'a library may look it up by its name',
  kind: '',
};
export type NotReplaceable = keyof typeof NOT_REPLACEABLE;

/** Adds to a rejection the reason why no replacement class could be used. */
export const whenNotReplaceable = (finding: Finding, name: string, why: NotReplaceable): Finding => ({
  ...finding,
  obstacles: undefined,
  message:
    why === 'kind'
      ? finding.message
      : finding.message.replace(
          RESTART,
          () => `${list([name])} cannot be replaced by a new class either, since ${NOT_REPLACEABLE[why]}. ${RESTART}`,
        ),
});

/** The edit could be applied if a replacement class took the place of the loaded class `name`. */
const blockedBy = (name: string, where = at(name)): Where => ({ ...where, obstacles: [name] });

export const superclassChanged = (name: string, now: string): Finding =>
  refusal(
    'hierarchy-changed',
    blockedBy(name),
    `${type(name)} now extends ${list([now])}. A running JVM cannot change a loaded class's superclass.`,
  );

const UNSEEN = {
  library: "A running JVM cannot change a loaded class's interfaces, and the JVM itself checks for this interface.",
  annotated:
    "A running JVM cannot change a loaded class's interfaces, and a library that reads this class's annotations would still see the old ones.",
};

export const emulatedInterfaceIn = (name: string, what: string, line: number | undefined, where?: Member): Finding =>
  refusal(
    'hierarchy-changed',
    at(name, where, line),
    `An edit adds or removes a supertype that is used here in ${what}. A running JVM cannot apply the change there.`,
  );

export const insertedClassCannot = (user: string, name: string, what: string, where?: Member, line?: number): Finding =>
  refusal(
    'hierarchy-changed',
    at(user, where, line),
    `${list([name])} is a new superclass of a loaded class. In a running JVM, such a class cannot ${what}.`,
  );

export function interfacesChanged(name: string, added: string[], removed: string[], why: keyof typeof UNSEEN): Finding {
  const changes = [
    added.length > 0 && `now implements ${list(added)}`,
    removed.length > 0 && `no longer implements ${list(removed)}`,
  ];
  const cause = `${type(name)} ${changes.filter(Boolean).join(' and ')}. ${UNSEEN[why]}`;
  return refusal('hierarchy-changed', blockedBy(name), cause);
}

export const interfaceIsEverywhere = (name: string, interfaces: string[], users: number): Finding =>
  refusal(
    'hierarchy-changed',
    at(name),
    `${type(name)} gains or loses ${list(interfaces)}, which ${users} JDK and library classes use. A running JVM cannot change a loaded class's interfaces, and that is too many classes to patch instead.`,
  );

export const kindChanged = (name: string, was: string, is: string): Finding =>
  refusal(
    'class-kind-changed',
    blockedBy(name),
    `${type(name)} was loaded as ${was} and is now ${is}. A running JVM cannot change that.`,
  );

export const createsAbstract = (name: string, created: string, line: number | undefined): Finding =>
  refusal(
    'class-kind-changed',
    blockedBy(created, at(name, undefined, line)),
    `${type(created)} was loaded as abstract, so a running JVM cannot instantiate it.`,
  );

export const closedSupertype = (
  name: string,
  parent: string,
  how: 'final' | 'sealed',
  line: number | undefined,
  isOpenInLaunch = false,
): Finding =>
  refusal(
    'closed-supertype',
    blockedBy(parent, at(name, undefined, line)),
    `${type(name)} is a new subtype of ${list([parent])}, which was loaded as ${how}. A running JVM cannot lift that restriction.${isOpenInLaunch ? ' A program that JVM Hot Swap compiles and starts itself takes this edit.' : ''}`,
  );

export const lambdaOfSealed = (user: string, name: string, line: number | undefined): Finding =>
  refusal(
    'closed-supertype',
    blockedBy(name, at(user, undefined, line)),
    `${type(name)} was loaded as sealed, so a running JVM cannot implement it with a lambda.`,
  );

export const constantSharesClass = (name: string, where: Where): Finding =>
  refusal(
    'closed-supertype',
    where,
    `This code may call \`getClass()\` on a constant of ${type(name)}. A reload gave one of those constants a body, but could not give it a class of its own.`,
  );

export const classOutOfReach = (user: string, name: string, line: number | undefined): Finding =>
  refusal(
    'out-of-reach',
    blockedBy(name, at(user, undefined, line)),
    `${list([name])} was not public when it was loaded, so the JVM keeps other packages from using it in this way.`,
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
    `${member(name, method)} overrides a method of ${list([owner])} that the JVM itself implements or calls, so a reload cannot redirect its callers.`,
  );

const FRAGILE_THREAD =
  'That requires redefining `Thread`, which could crash the debug agent of this JVM. The edit works on Java 9 or later with the module `java.instrument`, or without a debug port.';

export const overridesThread = (name: string, method: Member): Finding =>
  refusal(
    'native-method',
    at(name, method),
    `${member(name, method)} overrides a method of \`Thread\`. ${FRAGILE_THREAD}`,
  );

export const threadUsesInterface = (name: string, interfaces: string[]): Finding =>
  refusal('hierarchy-changed', at(name), `${type(name)} gains or loses ${list(interfaces)}. ${FRAGILE_THREAD}`);

export const objectOutOfReach = (name: string, method: Member): Finding =>
  refusal(
    'proxy-exists',
    at(name, method),
    `${member(name, method)} overrides a method of \`Object\` in a newly inserted superclass, or in a class that a library has extended. A JVM with enhanced class redefinition, such as DCEVM, cannot apply that.`,
  );

export const annotationTypeChanged = (name: string, element: Member | undefined): Finding =>
  refusal(
    'annotation-type-changed',
    at(name, element),
    `The annotation ${type(name)} has changed its elements, defaults or annotations. The JVM reads those only once.`,
  );

export const initializedWithCompileError = (name: string): Problem =>
  error(
    'class-unusable',
    `The program loaded ${type(name)} while its class file held a compile error. Its static initializer has thrown, and the JVM never initializes such a class again. Restart the program.`,
  );

export const initializationFailed = (name: string): Finding =>
  refusal(
    'class-unusable',
    at(name),
    `The static initializer of ${type(name)} has thrown, and the JVM never initializes such a class again.`,
  );

export const proxyExists = (name: string, method: Member, proxy: string): Finding => ({
  ...refusal(
    'proxy-exists',
    at(name, method),
    `${member(name, method)} is new, and the generated proxy ${list([proxy])} would not forward it to its target.`,
  ),
  onlyIf: { kind: 'instances', type: proxy },
});

export const proxyCasts = (name: string, interfaces: string[], proxy: string): Finding => ({
  ...refusal(
    'proxy-exists',
    at(name),
    `A proxy of ${type(name)} casts its results to ${list(interfaces)}, and on this JVM those casts cannot follow an added or removed interface.`,
  ),
  onlyIf: { kind: 'instances', type: proxy },
});

export const classIsMocked = (name: string, method: Member): Finding =>
  refusal(
    'proxy-exists',
    { ...at(name, method), onlyIf: { kind: 'mocked', type: name } },
    `${member(name, method)} is new, and a mock of ${list([name])} would run its real code.`,
  );

export const implementationMissing = (name: string, method: Member, lacking: string): Finding => ({
  ...refusal(
    'implementation-missing',
    at(name, method),
    `${member(name, method)} is a new abstract method, and the program holds ${lacking.includes('$$Lambda') ? 'a lambda' : `an object of ${list([lacking])}`} that does not implement it.`,
  ),
  onlyIf: { kind: 'instances', type: lacking },
});

const REARRANGED = {
  order: 'changed places with another constant, which would put every sorted collection of them out of order.',
  body: 'gained or lost its body. The existing constant cannot change its class.',
  size: 'takes the enum past 64 constants, which existing EnumSets cannot hold.',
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
  refusal('cannot-rewrite', at(name), `${type(name)} cannot be rewritten for the running JVM. ${reason}`);

export const headerNeedsReflection = (name: string): Finding =>
  cannotRewrite(name, "Its declaration has changed, and this JDK's reflection cannot be patched to show that.");

export const generatedMembers = (name: string, first: Member): Finding =>
  refusal(
    'generated-members',
    at(name),
    `${type(name)} was loaded with members that are not in its source, such as \`${first.name}\`. A build step generates them, and a reload would lose them.`,
  );

export const membersRenumbered = (name: string): Finding =>
  refusal(
    'generated-members',
    { ...at(name), onlyIf: { kind: 'initialized', type: name } },
    `The generated class \`${withoutPackage(name)}\` reaches members by number, and this edit changes what a number stands for. The program may hold the old numbers, and would then reach the wrong members.`,
  );

export const generatedTableChanged = (name: string, condition: 'initialized' | 'instances'): Finding =>
  refusal(
    'generated-members',
    { ...at(name), onlyIf: { kind: condition, type: name } },
    `This edit changes a table that the generated class \`${withoutPackage(name)}\` builds once. The program has built it already, and the objects created from it would not match the new code.`,
  );

const dotted = (name: string): string => name.replaceAll('/', '.');

export const classIsWoven = (name: string, weaver: string): Finding =>
  refusal('woven-class', at(name), `${weaver} has woven code into ${list([name])}, and a reload would lose that.`);

export const classIsRewritten = (name: string, used: { owner: string; name: string }): Finding =>
  refusal(
    'woven-class',
    at(name),
    `A build step has made ${list([name])} use \`${dotted(used.owner)}.${used.name}\`, which its source does not, and a reload would lose that.`,
  );

export const classIsRelocated = (name: string, from: string, to: string): Finding =>
  refusal(
    'woven-class',
    at(name),
    `The program knows \`${dotted(from)}\` as \`${dotted(to)}\`. To reload such code, name the shaded jar in \`classPaths\`, and attach again.`,
  );
