// Why an edit cannot go into a running JVM.
import type { Code } from './codes';
import { at, error, type Finding, type Member, type Problem, type Where } from './diagnostic';
import { displayName, list, member, type } from './wording';

/** Not as source code would spell it: a generated class often has `$` in its own name. */
const withoutPackage = (name: string): string => name.replace(/^.*\//, '');

const RESTART = 'Restart to apply it;';

const refusal = (code: Code, where: Where, cause: string): Finding => ({
  ...error(code, `${cause} ${RESTART} until then the program runs the previous version.`),
  ...where,
});

/** A rejection as it reads for a program that the user has to restart. */
export const whenAttached = <T extends Problem>(problem: T, program: string): T => ({
  ...problem,
  message: problem.message.replace(RESTART, () => `Build, and restart ${program}, which is then attached to again;`),
});

/** A rejection as it reads before the edit is saved. */
export const whenUnsaved = <T extends Problem & Pick<Where, 'obstacles'>>(problem: T): T => ({
  ...problem,
  severity: 'warning',
  message: `Saving this will need a restart${problem.obstacles ? ', unless the class can be replaced' : ''}. ${problem.message.split(` ${RESTART}`, 1).join('')}`,
});

const LASTING = {
  objects: 'the program holds objects of it',
  lambda: 'the program holds a lambda that uses it',
  running: 'a call that uses it is in progress',
  kept: 'the program may hold its `Class`, or an array of it',
  name: 'a library may look it up by its name',
  kind: '',
};
export type Lasting = keyof typeof LASTING;

/** A rejection with the reason why no replacement class could take the class's place. */
export const whenLasting = (finding: Finding, name: string, why: Lasting): Finding => ({
  ...finding,
  obstacles: undefined,
  message:
    why === 'kind'
      ? finding.message
      : finding.message.replace(
          RESTART,
          () => `Nor can ${list([name])} be replaced, since ${LASTING[why]}. ${RESTART}`,
        ),
});

const inTheWay = (name: string, finding: Finding): Finding => ({ ...finding, obstacles: [name] });

export const superclassChanged = (name: string, now: string): Finding =>
  inTheWay(
    name,
    refusal(
      'hierarchy-changed',
      at(name),
      `${type(name)} now extends ${list([now])}. A running JVM cannot change a loaded class's superclass.`,
    ),
  );

const UNSEEN = {
  library: "A running JVM cannot change a loaded class's interfaces, and it tests for this one itself.",
  annotated:
    "A running JVM cannot change a loaded class's interfaces, and a library that reads this class's annotations would go by the JVM.",
};

export const emulatedInterfaceIn = (name: string, what: string, line: number | undefined, where?: Member): Finding =>
  refusal(
    'hierarchy-changed',
    at(name, where, line),
    `A supertype is used here in ${what}, and a running JVM cannot be told which classes have gained or lost it.`,
  );

export const insertedClassCannot = (user: string, name: string, what: string, where?: Member, line?: number): Finding =>
  refusal(
    'hierarchy-changed',
    at(user, where, line),
    `${list([name])} was put above a loaded class, and in a running JVM such a class cannot ${what}.`,
  );

export function interfacesChanged(name: string, added: string[], removed: string[], why: keyof typeof UNSEEN): Finding {
  const changes = [
    added.length > 0 && `now implements ${list(added)}`,
    removed.length > 0 && `no longer implements ${list(removed)}`,
  ];
  const cause = `${type(name)} ${changes.filter(Boolean).join(' and ')}. ${UNSEEN[why]}`;
  return inTheWay(name, refusal('hierarchy-changed', at(name), cause));
}

export const interfaceIsEverywhere = (name: string, interfaces: string[], users: number): Finding =>
  refusal(
    'hierarchy-changed',
    at(name),
    `${type(name)} gains or loses ${list(interfaces)}, which ${users} classes of the JDK and of libraries use. A running JVM cannot change a loaded class's interfaces, and they are too many to be told.`,
  );

export const kindChanged = (name: string, was: string, is: string): Finding =>
  inTheWay(
    name,
    refusal(
      'class-kind-changed',
      at(name),
      `${type(name)} was loaded as ${was} and is now ${is}. A running JVM cannot change that.`,
    ),
  );

export const createsAbstract = (name: string, created: string, line: number | undefined): Finding =>
  inTheWay(
    created,
    refusal(
      'class-kind-changed',
      at(name, undefined, line),
      `${type(created)} was loaded as abstract, so a running JVM cannot create one.`,
    ),
  );

export const closedSupertype = (
  name: string,
  parent: string,
  how: 'final' | 'sealed',
  line: number | undefined,
  isOpenInLaunch = false,
): Finding =>
  inTheWay(
    parent,
    refusal(
      'closed-supertype',
      at(name, undefined, line),
      `${type(name)} is a new subtype of ${list([parent])}, which was loaded as ${how}. A running JVM cannot open it up.${isOpenInLaunch ? ' A program that JVM Hot Swap compiles and starts itself takes this edit.' : ''}`,
    ),
  );

export const lambdaOfSealed = (user: string, name: string, line: number | undefined): Finding =>
  inTheWay(
    name,
    refusal(
      'closed-supertype',
      at(user, undefined, line),
      `${type(name)} was loaded as sealed, so a running JVM makes no lambda of it.`,
    ),
  );

export const constantSharesClass = (name: string, where: Where): Finding =>
  refusal(
    'closed-supertype',
    where,
    `This may ask a constant of ${type(name)} for its class. One of them gained its body in the running JVM, where it has no class of its own.`,
  );

export const classOutOfReach = (user: string, name: string, line: number | undefined): Finding =>
  inTheWay(
    name,
    refusal(
      'out-of-reach',
      at(user, undefined, line),
      `${list([name])} was not public when it was loaded, so the JVM keeps other packages from using it in this way.`,
    ),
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

const FRAGILE_THREAD =
  'That takes a change to `Thread`, after which the debug agent of this JVM could crash the program. It is live on Java 9 or later with the module `java.instrument`, and without a debug port.';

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
    `${member(name, method)} overrides a method of \`Object\` in a class that is new to its subclasses or that a library has extended, which an enhanced JVM cannot take.`,
  );

export const annotationTypeChanged = (name: string, element: Member | undefined): Finding =>
  refusal(
    'annotation-type-changed',
    at(name, element),
    `The annotation ${type(name)} has other elements, defaults or annotations than were loaded. The JVM keeps what it first read of an annotation type.`,
  );

export const initializedWithCompileError = (name: string): Problem =>
  error(
    'class-unusable',
    `The program loaded ${type(name)} while its class file held a compile error. Its static initializer has thrown, and the JVM never tries such a class again. Restart the program.`,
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

export const proxyCasts = (name: string, interfaces: string[], proxy: string): Finding => ({
  ...refusal(
    'proxy-exists',
    at(name),
    `A proxy of ${type(name)} casts its results to ${list(interfaces)}, and this JVM cannot tell it which classes have gained or lost that.`,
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
    `${member(name, method)} is a new abstract method, and the program holds ${lacking.includes('$$Lambda') ? 'a lambda' : `an object of ${list([lacking])}`} that was made without it.`,
  ),
  onlyIf: { kind: 'instances', type: lacking },
});

const REARRANGED = {
  order: 'changed places with another constant, which would put every sorted collection of them out of order.',
  body: 'gained or lost its body. The object that exists cannot change its class.',
  size: 'takes the enum past 64 constants, which the EnumSets that exist cannot follow.',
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
    `This edit changes a table that the generated class \`${withoutPackage(name)}\` builds once. The program has built it already, and what was made from it would not match the new code.`,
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
