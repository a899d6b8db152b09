// Stale edits: the new code is loaded but has no effect, because the program keeps a result of the old code.
import type { Code } from './codes';
import { at, type Finding, type Member, type Problem, warning, warningAt } from './diagnostic';
import { displayName, firstLineOf, list, member, type } from './wording';

const RESTART = 'Restart to apply it.';

/** Where the old code ran, and where its result is kept. */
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

/** Adds to a warning that the heap was not searched for the objects concerned. */
export const unverified = <T extends Problem>(problem: T): T => ({
  ...problem,
  message: `${problem.message} The program's objects could not be searched, so this warning may not apply.`,
});

function whatRemains({ field, isFieldNew, call }: Usage): string {
  if (field) return isFieldNew ? `nothing has set \`${field}\`` : `\`${field}\` still holds the old result`;
  if (!call) return 'the old result is still in use';
  return `${list([call.owner])} is still set up as the old code left it`;
}

/** `edited` is the member whose code or value changed, or a description of the change. */
export function ranOnce(edited: { className: string; member: Member } | string, use: Usage): Problem {
  const entryPoint = member(use.className, use.member);
  const isOwn =
    typeof edited !== 'string' && edited.className === use.className && edited.member.name === use.member.name;
  const subject = typeof edited === 'string' ? edited : member(edited.className, edited.member);
  const owner = list([use.className]);
  const place =
    use.member.name === '<init>'
      ? `a constructor of ${owner}`
      : use.member.name.startsWith('lambda$')
        ? `a lambda in ${owner}`
        : lowered(entryPoint);
  const lead = isOwn ? entryPoint : `${subject} was used by ${place}, which`;
  const remains = whatRemains(use);
  const texts: Record<Usage['reason'], [Code, string]> = {
    static: ['static-kept', `${lead} has not run again: ${remains}. Edit the initializer too, or restart.`],
    constructor: [
      use.isFieldNew ? 'field-without-value' : 'existing-objects',
      `${lead} does not run again for existing objects: ${remains}. Create them again, or restart.`,
    ],
    main: ['ran-once', `${lead} ran when the program started, and does not run again: ${remains}. ${RESTART}`],
    passed: ['ran-once', `${lead} has already run this code, and is now in a later loop: ${remains}. ${RESTART}`],
    seenAtStart: ['ran-once', `${lead} was called while the program started, and not since: ${remains}. ${RESTART}`],
    setUp: ['ran-once', `${lead} looks like code that runs once. Unless it runs again, ${remains}. ${RESTART}`],
    container: [
      'framework',
      `${lead} has run already, and the framework does not run it again: ${remains}. ${RESTART}`,
    ],
    lazy: ['ran-once', `${lead} initializes \`${use.field}\` lazily, and has done so already: ${remains}. ${RESTART}`],
    remembered: [
      'ran-once',
      `${lead} returns a value that is cached, and the cache still holds the old results. ${RESTART}`,
    ],
    keys: [
      'held-keys',
      `${lead} now returns different results, but a map or set has hashed or sorted its entries by the old ones, and may not find them. ${RESTART}`,
    ],
  };
  const problem = warning(...texts[use.reason], [use.reason, `${use.className}.${use.member.name}`]);
  return use.isCertain ? problem : unverified(problem);
}

export const oldInitializerRemains = (name: string, field: Member, call: string, line: number | undefined): Finding =>
  warningAt(
    'static-kept',
    at(name, field, line),
    `${member(name, field)} has its new value, but the old initializer's call of \`${call}()\` is still in effect. Restart to undo it.`,
  );

export const firstValueIsLate = (name: string, field: Member, source: string): Finding =>
  warningAt(
    'field-without-value',
    { ...at(name, field), onlyIf: { kind: 'instances', type: name } },
    `Existing objects compute ${member(name, field)} from the current value of \`${source}\`, not from its value when they were created. Create them again, or restart.`,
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
    `${type(removed)} was removed or renamed, and the program still holds objects of it, which the new code cannot use. ${RESTART}`,
    ['removed', removed],
  );

export const coroutineSuspended = (name: string, method: Member, state: string): Finding =>
  warningAt(
    'held-data',
    { ...at(name, method), onlyIf: { kind: 'set', type: state, field: 'label' } },
    `A coroutine is suspended in ${member(name, method)}, whose suspension points moved. It will resume at the wrong one. ${RESTART}`,
  );

export function annotationNotTaken(annotation: string, what: 'changed' | 'newClass'): Problem {
  const library = `the library that reads it (\`${annotation.replace(/\/[^/]*$/, '').replaceAll('/', '.')}\`)`;
  const name = `\`@${displayName(annotation)}\``;
  return warning(
    'annotation-not-taken',
    what === 'newClass'
      ? `This new class has ${name}, no code uses it, and ${library} has not discovered it. ${RESTART}`
      : `${name} was added, changed or removed here, but ${library} still uses what it read before. ${RESTART}`,
    [what, annotation],
  );
}

export const classNotDiscovered = (parent: string): Problem =>
  warning(
    'annotation-not-taken',
    `No code uses this new ${list([parent])}, and a library that scans for such classes at startup has not found it. Use it, or restart.`,
  );

export const notChecked = (cause: string): Problem =>
  warning(
    'not-checked',
    `The edit was reloaded, but the check that all of it takes effect failed (${firstLineOf(cause)}). Restart to be sure.`,
  );

export const resourceNotTaken = (): Problem =>
  warning(
    'resource-not-taken',
    `This file was updated, but no code was found that reads it again. A library that read it at startup still uses the old version. ${RESTART}`,
  );

export const startedFromOtherClass = (className: string): Problem =>
  warning(
    'ran-once',
    `The program was started from \`${displayName(className)}.main()\`, which is no longer in the sources, and it still runs what that method set up. ${RESTART}`,
    ['main class'],
  );
