// Warnings for an edit that was applied, but that leaves the program different from a fresh start.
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
    `\`${displayName(name)}.${constant}\` was removed from \`values()\`, but fields and collections may still hold it. Restart if the program has stored it.`,
    ['removed', constant],
  );

export const ordinalsChanged = (name: string, first: Member): Finding =>
  warningAt(
    'ordinals-changed',
    at(name, first),
    `\`${first.name}\` and the constants after it have new ordinals. Switches, EnumMaps and EnumSets are updated, but stored ordinals are not. Restart if the program has stored any.`,
  );

export const serializationUnchanged = (name: string, added: Member): Finding =>
  warningAt(
    'serialization',
    at(name, added),
    `Serialization does not see the added ${member(name, added)}. Restart to apply it.`,
  );

export const transienceUnchanged = (name: string, field: Member): Finding =>
  warningAt(
    'serialization',
    at(name, field),
    `Serialization does not see that \`transient\` changed on ${member(name, field)}. Restart to apply it.`,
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
    [why, method?.name],
  );
}

export const closureNotSerializable = (name: string, line: number | undefined): Finding =>
  warningAt(
    'serialization',
    at(name, undefined, line),
    'This lambda runs, but it cannot be deserialized. Restart if the program needs that.',
    ['lambda'],
  );

export function objectsKept(name: string, field: Member, where: Where): Finding {
  const holder = /^(this|val)\$/.test(field.name)
    ? `A value that ${type(name)} now captures`
    : `The value of the added ${member(name, field)}`;
  return warningAt(
    'objects-kept',
    where,
    `${holder} can refer back to the object that holds it. Until a restart, such objects are never garbage-collected. Restart if the program creates many.`,
  );
}

/** `returning` means that an earlier edit removed the field, so only objects created since then lack a value. */
export function fieldHasNoValue(name: string, field: Member, returning: boolean, onlyIf: Condition): Finding {
  const captured = field.name.startsWith('this$')
    ? 'its outer object'
    : field.name.startsWith('val$') && `\`${field.name.slice(4)}\``;
  const cause = captured
    ? `${type(name)} now uses ${captured}`
    : `${member(name, field)} gets its value from a constructor's arguments`;
  const objects = returning ? 'Objects created while the class lacked it' : 'Existing objects';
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
    `${member(name, field)} was initialized anew, without the value of ${old}. Undo to get that value back, or restart. To keep a value, save the rename or move without other changes to the field.`,
  );

export const effectRemains = (name: string, line: number | undefined): Finding =>
  warningAt(
    'static-kept',
    at(name, undefined, line),
    `A statement was removed from a static block of ${list([name])}, but its effects remain. Restart to undo them.`,
    ['removed statement'],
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
    ['used', `${subject} ${cause}`],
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
    `${member(className, field)} was copied from its old field while ${threadCalled(thread)} was in the old code of ${member(writer.className, writer.method)}, which writes to the old field. Later writes by that call may be lost. Restart if that matters.`,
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
    `Another debugger is attached to this JVM, and the reload has cleared any breakpoints that it had in ${list([name])}. Disable and enable them in that debugger. To keep them, connect it through the shared port of JVM Hot Swap.`,
  );

export const objectsOutOfReach = (name: string): Finding =>
  warningAt(
    'objects-out-of-reach',
    at(name),
    `Objects that depend on ${list([name])} had to be updated, but some are held only by running methods, and cannot be found without a debug port. Restart if the program uses them.`,
  );

export const stillLocked = (name: string, method: Member): Finding =>
  warningAt(
    'still-synchronized',
    at(name, method),
    `${member(name, method)} still takes its lock when it is called through a supertype. Restart to remove the lock.`,
  );

export const notCopied = (name: string, field: Member, by: 'clone' | 'serialization'): Finding =>
  warningAt(
    by,
    at(name, field),
    `${member(name, field)} is kept outside the object, so ${by === 'clone' ? '`clone()`' : 'serialization'} does not copy it. A copy gets the field's initial value. Restart if that matters.`,
  );

export const annotationUnseen = (name: string, added: Member): Finding =>
  warningAt(
    'reflection',
    at(name, added),
    `${member(name, added)} works, but on this JDK reflection does not list it, so whatever reads its annotations will not find it. Restart to apply it.`,
  );

export const reflectionIsStale = (name: string, changed: Member | undefined, reader: string): Finding =>
  warningAt(
    'reflection',
    at(name, changed),
    `${reader}, and on this JDK reflection still lists the members that ${list([name])} was loaded with. Restart to apply it.`,
  );

/** With a `proxy` class, the warning applies only while that class has instances. */
export const proxyMayNotKnow = (name: string, method: Member, proxy: string | undefined): Finding =>
  warningAt(
    'proxy-handler',
    { ...at(name, method), onlyIf: proxy === undefined ? undefined : { kind: 'instances', type: proxy } },
    `${member(name, method)} is new, and the library that created a proxy of this interface may not know it. Restart if the call fails.`,
  );

export const dependsOnPending = (name: string): Problem =>
  warning(
    'pending-dependency',
    `This runs against the previous version of \`${name}\`, whose edit has not been reloaded. Fix or undo that edit.`,
  );

export const hookFailed = (call: string, cause: string, timedOut: boolean): Problem =>
  warning(
    'hook-failed',
    `The hook \`${call}\` failed: ${firstLineOf(cause)}. ${timedOut ? 'It was interrupted; shorten it, or give it a longer "timeout".' : 'Fix it and save again.'}`,
  );

export const restartYourself = (program: string): Problem =>
  warning(
    'restart-yourself',
    `Restart ${program} yourself, after building it. JVM Hot Swap attaches again when it is back.`,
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
    'The program holds a lambda created here, whose casts do not follow the added or removed interface. Run the code that creates it again, or restart.',
  );

export const replacementIsSeen = (name: string, code: 'framework' | 'serialization'): Finding =>
  warningAt(
    code,
    at(name),
    `${type(name)} had no instances, so it was replaced by a new class, which the JVM calls \`${name.replace(/^.*\//, '')}\`. ${
      code === 'framework'
        ? 'A library that uses the class name, or that holds the old class, sees a different class. Restart if that matters.'
        : 'Serialized objects carry that name, so another run of the program cannot read them. Restart before you store or send any.'
    }`,
  );

export const librariesTakeForFinal = (name: string, parent: string): Finding =>
  warningAt(
    'framework',
    at(name),
    `${list([parent])} was loaded as final, and a library that still treats it as final may ignore what this subclass adds. Restart if that happens.`,
    ['final', parent],
  );

export const librariesMayRemember = (name: string, interfaces: string[]): Finding =>
  warningAt(
    'framework',
    at(name),
    `${type(name)} has gained or lost ${list(interfaces)}. Casts and calls see that, but a library that inspected the class earlier, or uses reflection, may not. Restart if that matters.`,
    ['interfaces', interfaces.join()],
  );

export const librariesAreSlower = (name: string, interfaces: string[]): Finding =>
  warningAt(
    'slower-code',
    at(name),
    `${type(name)} has gained or lost ${list(interfaces)}. To make that live, the JDK and library classes that use it were patched, and code that calls them may be slower until the JVM exits. Take no timings from this run.`,
  );

export const librariesDoNotSee = (name: string, what: string, where?: Member): Finding =>
  warningAt(
    'framework',
    at(name, where),
    `Your code and the JDK's collections see ${what}, but libraries still see the old ${type(name)}. Restart if a library depends on the change.`,
    ['unseen', what],
  );

export const arrayOfObjects = (name: string, where: Member, line: number | undefined): Finding =>
  warningAt(
    'reflection',
    at(name, where, line),
    'The array that is passed on here is an `Object[]` until a restart, because its element type is a supertype that an edit added or removed. Restart if code checks the class of the array, or relies on ArrayStoreException.',
  );

export const arraysRefuse = (name: string, gained: string, arrayOwner: string): Finding =>
  warningAt(
    'framework',
    at(name),
    `${type(name)} now works as ${list([gained])} in casts and calls, but storing it in an array of that type throws \`ArrayStoreException\`. ${type(arrayOwner.replace(/\$.*/, ''))} has such arrays. Restart if the program gives it one of these objects.`,
    ['arrays', gained],
  );
