// Parts of an edit that went in and cannot show, because something still holds what the old version gave.
import type { Code } from './codes';
import { at, type Finding, type Member, type Problem, warning, warningAt } from './diagnostic';
import { displayName, firstLineOf, list, member, type } from './wording';

const RESTART = 'Restart to apply it.';

/** Where the old code ran, and what was made of it. */
export interface Usage {
  reason:
    | 'static'
    | 'constructor'
    | 'main'
    | 'passed'
    | 'seenAtStart'
    | 'setUp'
    | 'container'
    | 'lazy'
    | 'remembered'
    | 'keys';
  className: string;
  member: Member;
  field?: string;
  isFieldNew: boolean;
  call?: { owner: string; name: string };
  /** False if the program could not be asked whether it has such objects. */
  isCertain: boolean;
}

const lowered = (text: string): string => text.replace(/^Th/, 'th');

/** A warning, as it reads when the objects that it is about could not be looked for. */
export const unverified = <T extends Problem>(problem: T): T => ({
  ...problem,
  message: `${problem.message} The program's objects could not be searched, so there may be none that this concerns.`,
});

function whatRemains({ field, isFieldNew, call }: Usage): string {
  if (field) return isFieldNew ? `nothing has set \`${field}\`` : `\`${field}\` still holds what the old version gave`;
  if (!call) return 'what the old version gave is still in use';
  return `${list([call.owner])} has had only the old version's calls`;
}

/** `edited` is the member whose code or value changed, or words for what did. */
export function ranOnce(edited: { className: string; member: Member } | string, use: Usage): Problem {
  const root = member(use.className, use.member);
  const isOwn =
    typeof edited !== 'string' && edited.className === use.className && edited.member.name === use.member.name;
  const subject = typeof edited === 'string' ? edited : member(edited.className, edited.member);
  const owner = list([use.className]);
  const place =
    use.member.name === '<init>'
      ? `a constructor of ${owner}`
      : use.member.name.startsWith('lambda$')
        ? `a lambda in ${owner}`
        : lowered(root);
  const lead = isOwn ? root : `${subject} was used by ${place}, which`;
  const remains = whatRemains(use);
  const texts: Record<Usage['reason'], [Code, string]> = {
    static: ['static-kept', `${lead} has not run again: ${remains}. Edit the initializer too, or restart.`],
    constructor: [
      use.isFieldNew ? 'field-without-value' : 'existing-objects',
      `${lead} does not run again for the objects that exist: ${remains}. Create them again, or restart.`,
    ],
    main: ['ran-once', `${lead} ran when the program started, and does not run again: ${remains}. ${RESTART}`],
    passed: ['ran-once', `${lead} has gone on into a loop since: ${remains}. ${RESTART}`],
    seenAtStart: ['ran-once', `${lead} was called while the program started, and not since: ${remains}. ${RESTART}`],
    setUp: ['ran-once', `${lead} looks like code that runs once. Unless it runs again, ${remains}. ${RESTART}`],
    container: [
      'framework',
      `${lead} has run already, and its container does not run it again: ${remains}. ${RESTART}`,
    ],
    lazy: ['ran-once', `${lead} does that only until \`${use.field}\` is set, and it is: ${remains}. ${RESTART}`],
    remembered: [
      'ran-once',
      `${lead} gives a value that is remembered. Where it has been asked for, that is the old one. ${RESTART}`,
    ],
    keys: [
      'held-keys',
      `${lead} now gives other answers, and a collection has filed objects by the old ones. It may not find them. ${RESTART}`,
    ],
  };
  const problem = warning(...texts[use.reason]);
  return use.isCertain ? problem : unverified(problem);
}

export const oldInitializerRemains = (name: string, field: Member, call: string, line: number | undefined): Finding =>
  warningAt(
    'static-kept',
    at(name, field, line),
    `${member(name, field)} has its new value, but the old initializer's call of \`${call}()\` is not undone. Restart to be rid of that.`,
  );

export const firstValueIsLate = (name: string, field: Member, source: string): Finding =>
  warningAt(
    'field-without-value',
    { ...at(name, field), onlyIf: { kind: 'instances', type: name } },
    `The objects that exist compute ${member(name, field)} from \`${source}\` as that is now, not as it was when they were made. Create them again, or restart.`,
  );

export const contentsOfOldType = (name: string, field: Member): Finding =>
  warningAt(
    'held-data',
    { ...at(name, field), onlyIf: { kind: 'filled', type: name, field: field.name } },
    `${member(name, field)} still holds values of its old type argument, and reading one may throw ClassCastException. Clear it, or restart.`,
  );

export const objectsOfRemovedClass = (removed: string, shownIn: string): Finding =>
  warningAt(
    'held-data',
    { ...at(shownIn), onlyIf: { kind: 'instances', type: removed } },
    `${type(removed)} is gone or renamed, and the program still holds objects of it, which the new code cannot use. ${RESTART}`,
  );

export const coroutineSuspended = (name: string, method: Member, state: string): Finding =>
  warningAt(
    'held-data',
    { ...at(name, method), onlyIf: { kind: 'set', type: state, field: 'label' } },
    `A coroutine is suspended in ${member(name, method)}, whose suspension points moved. It will go on at the wrong one. ${RESTART}`,
  );

export function annotationNotTaken(annotation: string, what: 'changed' | 'newClass'): Problem {
  const library = `the library that reads it (\`${annotation.replace(/\/[^/]*$/, '').replaceAll('/', '.')}\`)`;
  const name = `\`@${displayName(annotation)}\``;
  return warning(
    'annotation-not-taken',
    what === 'newClass'
      ? `This new class has ${name}, no code uses it, and ${library} has not been told of it. ${RESTART}`
      : `${name} was added, changed or removed here, and ${library} has not been told. It goes by what it has read before. ${RESTART}`,
  );
}

export const classNotDiscovered = (parent: string): Problem =>
  warning(
    'annotation-not-taken',
    `No code uses this new ${list([parent])}, and a library that looks for such classes at the start has not found it. Use it, or restart.`,
  );

export const notChecked = (cause: string): Problem =>
  warning(
    'not-checked',
    `The edit is in, but whether all of it can show could not be checked (${firstLineOf(cause)}). Restart to be sure.`,
  );

export const resourceNotTaken = (): Problem =>
  warning(
    'resource-not-taken',
    `No code of the project reads this file on each use, and no library was told of it. One that reads it at the start has not seen this version. ${RESTART}`,
  );

export const startedFromOtherClass = (className: string): Problem =>
  warning(
    'ran-once',
    `The program was started from \`${displayName(className)}.main()\`, which the sources no longer have, and it still runs what that set up. ${RESTART}`,
  );
