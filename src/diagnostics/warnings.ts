// Where the program falls short of the source, though the edit went in.
import {
  at,
  type Condition,
  type Finding,
  type Member,
  type Problem,
  warning,
  warningAt,
  type Where,
} from './diagnostic';
import { displayName, firstLineOf, list, member, type } from './wording';

export const constantRemoved = (name: string, constant: string): Finding =>
  warningAt(
    'constant-removed',
    at(name),
    `\`${displayName(name)}.${constant}\` is gone from \`values()\`, but a field or collection that holds it still does. Restart if the program has stored it.`,
  );

export const ordinalsChanged = (name: string, first: Member): Finding =>
  warningAt(
    'ordinals-changed',
    at(name, first),
    `\`${first.name}\` and the constants after it have new ordinals. Switches, EnumMaps and EnumSets follow, but an ordinal that the program has stored does not. Restart if it has.`,
  );

export const serializationUnchanged = (name: string, added: Member): Finding =>
  warningAt(
    'serialization',
    at(name, added),
    `Serialization does not see the added ${member(name, added)}. Restart for that.`,
  );

export const transienceUnchanged = (name: string, field: Member): Finding =>
  warningAt(
    'serialization',
    at(name, field),
    `Serialization does not see that \`transient\` changed on ${member(name, field)}. Restart for that.`,
  );

export function closureKeepsOldCode(
  { owner, method }: { owner: string; method?: Member },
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
  return warningAt(
    'held-closure',
    { ...at(owner, undefined, line), onlyIf },
    `${cause} Run the code that creates it again, or restart.`,
  );
}

export const closureNotSerializable = (name: string, line: number | undefined): Finding =>
  warningAt(
    'serialization',
    at(name, undefined, line),
    'This lambda runs, but it cannot be deserialized. Restart for that.',
  );

export function objectsKept(name: string, field: Member, where: Where): Finding {
  const holder = /^(this|val)\$/.test(field.name)
    ? `What ${type(name)} now captures`
    : `The value of the added ${member(name, field)}`;
  return warningAt(
    'objects-kept',
    where,
    `${holder} can refer back to the object that has it. Such an object is not collected when the program drops it, so memory grows with each one. Restart if the program makes many.`,
  );
}

/** `returning` says that the class was loaded with the field, so only objects from while it was gone lack a value. */
export function fieldHasNoValue(name: string, field: Member, returning: boolean, onlyIf: Condition): Finding {
  const captured = field.name.startsWith('this$')
    ? 'its outer object'
    : field.name.startsWith('val$') && `\`${field.name.slice(4)}\``;
  const cause = captured
    ? `${type(name)} now uses ${captured}`
    : `${member(name, field)} gets its value from a constructor's arguments`;
  const objects = returning ? 'Objects that were made while it did not' : 'The objects that exist';
  const where = { ...at(name, field), onlyIf };
  return warningAt(
    'field-without-value',
    where,
    `${cause}. ${objects} lack that value; create them again, or restart.`,
  );
}

export const valueLeftBehind = (name: string, field: Member, old: string, onlyIf: Condition): Finding =>
  warningAt(
    'value-left-behind',
    { ...at(name, field), onlyIf },
    `${member(name, field)} starts afresh, without what ${old} held. Undo to get that back, or restart. A rename or a move keeps the value if it is saved by itself.`,
  );

export const effectRemains = (name: string, line: number | undefined): Finding =>
  warningAt(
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
  warningAt(
    'static-kept',
    at(name, undefined, line),
    `${subject ? `\`${subject}\`` : 'This static block'} used \`${cause}\` when its class was initialized, and has not run again. Edit it too, or restart.`,
  );

const threadCalled = (name: string): string => (name ? `thread "${name}"` : 'a thread without a name');

export const oldPlaceWritten = (
  { className, field }: { className: string; field: Member },
  writer: { className: string; method: Member },
  thread: string,
): Finding =>
  warningAt(
    'value-left-behind',
    at(className, field),
    `${member(className, field)} took its value over while ${threadCalled(thread)} was in the old code of ${member(writer.className, writer.method)}, which writes to the old field. What such a call writes after the reload may be missing. Restart if that matters.`,
  );

export const runningFrame = (name: string, method: Member, line: number | undefined, thread: string): Finding =>
  warningAt(
    'running-frame',
    at(name, method, line),
    `${member(name, method)} is running on ${threadCalled(thread)}, and that call keeps the old code until it returns. Restart if it never does.`,
  );

export const breakpointsCleared = (name: string): Finding =>
  warningAt(
    'breakpoints-cleared',
    at(name),
    `Another debugger is attached to this JVM, and the reload has cleared any breakpoints that it had in ${list([name])}. Turn them off and on there. They stay if JVM Hot Swap has the debug port, and shares it.`,
  );

export const objectsOutOfReach = (name: string): Finding =>
  warningAt(
    'objects-out-of-reach',
    at(name),
    `Objects that depend on ${list([name])} had to be updated, and some are held only by running methods, where an agent cannot find them. Restart if the program uses them.`,
  );

export const stillLocked = (name: string, method: Member): Finding =>
  warningAt(
    'still-synchronized',
    at(name, method),
    `${member(name, method)} still takes its lock when it is called through a supertype. Restart to be rid of the lock.`,
  );

export const notCopied = (name: string, field: Member, by: 'clone' | 'serialization'): Finding =>
  warningAt(
    by,
    at(name, field),
    `${member(name, field)} is kept outside the object, so ${by === 'clone' ? '`clone()`' : 'serialization'} does not copy it. A copy gets the field's first value. Restart for that.`,
  );

export const annotationUnseen = (name: string, added: Member): Finding =>
  warningAt(
    'reflection',
    at(name, added),
    `${member(name, added)} works, but on this JDK reflection does not list it, so whatever reads its annotations will not find it. Restart for that.`,
  );

export const reflectionIsStale = (name: string, changed: Member | undefined, reader: string): Finding =>
  warningAt(
    'reflection',
    at(name, changed),
    `${reader}, and on this JDK reflection still lists the members that ${list([name])} was loaded with. Restart for that.`,
  );

/** With a `proxy` class, it holds only if that has objects. */
export const proxyMayNotKnow = (name: string, method: Member, proxy: string | undefined): Finding =>
  warningAt(
    'proxy-handler',
    { ...at(name, method), onlyIf: proxy === undefined ? undefined : { kind: 'instances', type: proxy } },
    `${member(name, method)} is passed to a proxy that a library set up before the method existed. Restart if the call fails.`,
  );

export const dependsOnPending = (name: string): Problem =>
  warning(
    'pending-dependency',
    `This runs against the previous version of \`${name}\`, whose edit is still pending. Fix or undo that edit.`,
  );

export const hookFailed = (call: string, cause: string, timedOut: boolean): Problem =>
  warning(
    'hook-failed',
    `The hook \`${call}\` failed: ${firstLineOf(cause)}. ${timedOut ? 'It was interrupted; shorten it, or give it a longer "timeout".' : 'Fix it and save again.'}`,
  );

export const restartYourself = (program: string): Problem =>
  warning(
    'restart-yourself',
    `Restart ${program} yourself, with its sources built. JVM Hot Swap attaches again when it is back.`,
  );

export const processRestarted = (holdUp: string): Problem =>
  warning('slow-restart', `${holdUp}, so the whole process was restarted. See "restart" in jvm-hotswap.json.`);

export const silentSinceRestart = (awaited: string): Problem =>
  warning('slow-restart', `${awaited} has not answered since the restart; see the program's output.`);

export const methodNotWoven = (name: string, method: Member): Finding =>
  warningAt(
    'not-woven',
    at(name, method),
    `${member(name, method)} is new, and AspectJ has not woven it. Restart if an aspect applies to it.`,
  );

export const lambdaKeepsOldTypes = (owner: string, method: string, maker: Member): Finding =>
  warningAt(
    'held-closure',
    { ...at(owner, maker), onlyIf: { kind: 'lambda', owner, method } },
    'The program holds a lambda from here that does not know which classes have gained or lost its interface. Run the code that creates it again, or restart.',
  );

export const replacementIsSeen = (name: string, code: 'framework' | 'serialization'): Finding =>
  warningAt(
    code,
    at(name),
    `${type(name)} had no objects, and was replaced by a class that the JVM calls \`${name.replace(/^.*\//, '')}\`. ${
      code === 'framework'
        ? 'A library that goes by its name, or that was told of the old class, does not take it for the same. Restart if one does.'
        : 'Serialized objects carry that name, so they cannot be exchanged with another run. Restart before they have to be.'
    }`,
  );

export const librariesTakeForFinal = (name: string, parent: string): Finding =>
  warningAt(
    'framework',
    at(name),
    `${list([parent])} was loaded as final, and a library that still takes it for that may overlook what this subclass adds. Restart if one does.`,
  );

export const librariesMayRemember = (name: string, interfaces: string[]): Finding =>
  warningAt(
    'framework',
    at(name),
    `Casts and calls now go by whether ${type(name)} is ${list(interfaces)}, in libraries too. But one that has examined the class before, or does so by reflection, may act on the old answer. Restart if one does.`,
  );

export const librariesDoNotSee = (name: string, what: string, where?: Member): Finding =>
  warningAt(
    'framework',
    at(name, where),
    `Your code and the JDK's collections now go by ${what}, but a library that asks ${type(name)} itself gets the old answer. Restart if one does.`,
  );

export const arrayOfObjects = (name: string, where: Member, line: number | undefined): Finding =>
  warningAt(
    'reflection',
    at(name, where, line),
    'The array that is handed on here is an `Object[]` in the running JVM, which cannot be told what has gained or lost its element type. Restart if code asks the array for its class, or relies on its check of what is stored.',
  );

export const arraysRefuse = (name: string, gained: string, keeper: string): Finding =>
  warningAt(
    'framework',
    at(name),
    `${type(name)} is ${list([gained])} to casts and calls, but not to an array of that type, which throws \`ArrayStoreException\`. ${type(keeper.replace(/\$.*/, ''))} has such arrays. Restart if the program gives it one of these objects.`,
  );
