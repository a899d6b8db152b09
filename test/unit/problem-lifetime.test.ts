// When a warning comes, stays and ends, from tables of saves.
import { describe, expect, test } from 'vitest';
import { warning } from '../../src/diagnostics/diagnostic';
import { carryOver, extendHistory } from '../../src/reload/problems/code-warnings';
import { joinWork, NO_WORK, overlap } from '../../src/reload/problems/failed-refresh';
import { reviseResourceWarnings } from '../../src/reload/problems/resource-warnings';
import { ProblemStore } from '../../src/reload/problems/store';

describe('a warning on a resource', () => {
  const readOnce = (key: string, message = 'read once') => warning('framework', message, ['setting', key]);
  const unread = warning('resource-not-taken', 'not read again');

  // Each save is the file's lines, and the warnings that it is given. The result is each warning's subject and line.
  test.each([
    ['is placed on the line of its key', 'a=1 b=1', [['a=2 b=2', readOnce('b')]], ['b:2']],
    ['stays through an edit of another line', 'a=1 b=1', [['a=1 b=2', readOnce('b')], ['a=2 b=2']], ['b:2']],
    ['moves with its line', 'b=1', [['b=2', readOnce('b')], ['x=1 y=1 b=2']], ['b:3']],
    ['ends with an undo, which is itself reported', 'b=1', [['b=2', readOnce('b')], ['b=1', readOnce('b')]], []],
    ['ends however the undo is worded', 'b=1', [['b=2', readOnce('b')], ['b=1', readOnce('b', 'other words')]], []],
    ['is given once for two edits', 'b=1', [['b=2', readOnce('b')], ['b=3', readOnce('b', 'other words')]], ['b:1']],
    ['stays after half an undo', 'b=1', [['b=2', readOnce('b')], ['b=3', readOnce('b')], ['b=2', readOnce('b')]], ['b:1']],
    ['ends after the whole undo', 'b=1', [['b=2', readOnce('b')], ['b=3', readOnce('b')], ['b=1', readOnce('b')]], []],
    ['ends alone among two with one wording', 'a=1 b=1', [['a=2 b=1', readOnce('a')], ['a=2 b=2', readOnce('b')], ['a=1 b=2', readOnce('a')]], ['b:2']],
    ['is not given for a save that changes nothing', 'a=1', [['a=1', unread]], []],
    ['about the whole file ends with an undo', 'a=1', [['a=2', unread], ['a=1', unread]], []],
    ['about the whole file comes again if the undo changes more', 'a=1', [['a=2', unread], ['a=1 b=1', unread]], ['file:1']],
  ])('%s', (_, first, saves, expected) => {
    let [warnings, before] = [[], first.replaceAll(' ', '\n')];
    for (const [lines, ...problems] of saves) {
      const text = lines.replaceAll(' ', '\n');
      warnings = reviseResourceWarnings(warnings, { before, text, isKnown: true, problems });
      before = text;
    }
    expect(warnings.map(({ problem, line }) => `${problem.cause?.[1] ?? 'file'}:${line}`)).toEqual(expected);
  }); // prettier-ignore

  test('stays if the earlier text was not kept, since no undo can be told', () => {
    const first = reviseResourceWarnings([], { before: '', text: '', isKnown: false, problems: [unread] });
    expect(reviseResourceWarnings(first, { before: '', text: '', isKnown: false, problems: [] })).toHaveLength(1);
  });
});

describe('a warning that the planner or a plug-in reports', () => {
  const classWith = (fields: string) => ({
    name: 'A',
    superName: 'java/lang/Object',
    interfaces: [],
    attributes: [],
    methods: [],
    fields: [...fields].map((name) => ({ name, descriptor: 'I', access: 0, attributes: [] })),
  });
  const on = (field: string, more = {}) => ({
    ...warning('serialization', 'words'),
    className: 'A',
    member: { name: field, descriptor: 'I' },
    ...more,
  });
  const bean = (name: string, message = 'words') => ({
    ...warning('framework', message, ['bean', name]),
    className: 'A',
  });
  const whileSet = { onlyIf: { kind: 'set', type: 'A', field: 'b' } };

  // Each save is the class's fields, a letter each, and the warnings reported for it. `holds` is the JVM's answer.
  test.each([
    ['stays through an edit of another member', [['ab', on('b')], ['abc']], true, ['b']],
    ['ends when its member is as it was', [['ab', on('b')], ['abc'], ['ac']], true, []],
    ['ends when its class is deleted', [['ab', on('b')], [undefined]], true, []],
    ['is kept once if it is reported again', [['ab', on('b')], ['abc', on('b', { message: 'other words' })]], true, ['b']],
    ['ends at a save once its condition is false', [['ab', on('b', whileSet)], ['abc']], false, []],
    ['stays if its condition cannot be checked', [['ab', on('b', whileSet)], ['abc']], undefined, ['b']],
    ['that offers an initializer has to be reported anew', [['ab', on('b', { isInitializer: true })], ['abc']], true, []],
    ['is not given for the undo, in whatever words', [['ab', bean('x')], ['a', bean('x', 'other words')]], true, []],
    ['is given for the undo if it has another cause', [['ab', bean('x')], ['a', bean('y')]], true, ['y']],
    ['stands beside one with the same words and another cause', [['ab', bean('x'), bean('y')]], true, ['x', 'y']],
    ['that ends with an undo is not given for that', [['ab', on('b', { endsWithUndo: true })], ['a', on('b', { endsWithUndo: true })]], true, []],
  ])('%s', async (_, saves, holds, expected) => {
    let [warnings, before] = [[], classWith('a')];
    for (const [fields, ...reported] of saves) {
      const after = fields && classWith(fields);
      const save = { file: 'A.java', edits: [{ name: 'A', before, after }], texts: ['', ''], reported };
      warnings = await carryOver(warnings, save, { type: () => after, holds: async () => holds });
      before = after;
    }
    expect(warnings.map(({ finding }) => finding.member?.name ?? finding.cause[1])).toEqual(expected);
  }); // prettier-ignore

  test('follows its line', async () => {
    const standing = [{ file: 'A.java', finding: on('b', { line: 1 }), delta: { added: [], removed: ['gone'] } }];
    const save = { file: 'A.java', edits: [], texts: ['int b;', '// above\nint b;'], reported: [] };
    const [{ finding }] = await carryOver(standing, save, { type: () => classWith('ab') });
    expect(finding.line).toBe(2);
  });
});

test('while a file has warnings, its edits count from the version that ran', () => {
  const save = (before: string, after: string) => ({ edits: [{ name: 'A', before, after }], text: after, handled: [] });
  const history = extendHistory(extendHistory(undefined, save('v1', 'v2')), save('v2', 'v3'));
  expect(history).toMatchObject({ edits: [{ before: 'v1', after: 'v3' }], text: 'v3' });
});

test('failed refreshes of one file are joined from its oldest version to its newest', () => {
  const work = (before: string, text: string, path = 'a.yml') => ({
    ...NO_WORK,
    classes: new Map([[path, before]]),
    resources: [{ path, before, text }],
  });
  expect([overlap(work('1', '2'), work('2', '3')), overlap(work('1', '2'), work('1', '2', 'b.yml'))]).toEqual([
    true,
    false,
  ]);
  expect(joinWork([work('1', '2'), work('2', '3')])).toMatchObject(work('1', '3'));
});

test('a problem ends by its cause, and a restart inside the JVM ends all but those of a missing build', () => {
  const problems = new ProblemStore();
  const inFile = (file: string) => [{ file, line: 1, ...warning('hook-failed', 'the same words') }];
  const files = () => problems.diagnostics().map(({ file }) => file);
  problems.add('hook', { call: 'first' }, inFile('A.java'));
  problems.add('hook', { call: 'second' }, inFile('A.java'));
  problems.add('build', {}, inFile('B.kt'));
  expect(files()).toEqual(['B.kt', 'A.java']);
  expect(problems.end('hook', ({ call }) => call === 'first')).toBe(true);
  expect(problems.end('hook', ({ call }) => call === 'first')).toBe(false);
  expect(files()).toEqual(['B.kt', 'A.java']);
  problems.endByRestart();
  expect(files()).toEqual(['B.kt']);
});
