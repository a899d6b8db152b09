import { expect, test } from 'vitest';
import { statusText } from '../../src/extension/status-text';
import type { ProgramStatus } from '../../src/server/protocol';

const program = (state: Partial<ProgramStatus> = {}): ProgramStatus => ({
  name: 'Main',
  reloading: false,
  willNeedRestart: false,
  isAway: false,
  isStale: false,
  wantsRestart: false,
  warnings: 0,
  pending: [],
  errors: [],
  waiting: [],
  marks: [],
  ...state,
});
const after = (order: number, file: string, classes: string[], outcome: 'applied' | 'restarted' = 'applied') =>
  program({ last: { order, report: { outcome, ms: order, files: [file], classes, diagnostics: [], pending: [] } } });

test.each<[Partial<ProgramStatus>, string, string]>([
  [{ reloading: true }, 'reloading', 'history'],
  [{ reloading: true, isRestarting: true }, 'restarting', 'history'],
  [{ isAway: true }, 'waiting', 'problems'],
  [{ errors: ['compile-error'] }, 'compile error', 'problems'],
  [{ errors: ['initializer-threw'] }, 'failed', 'problems'],
  [{ errors: ['hierarchy-changed'] }, 'rejected · restart', 'restart'],
  [{ waiting: ['drop table a'] }, '1 step waits · apply', 'apply'],
  [{ willNeedRestart: true }, 'edit needs a restart', 'saveAndRestart'],
  [{ pending: ['A.java'] }, '1 pending', 'reload'],
  [{ isStale: true, warnings: 1 }, 'stale · restart', 'restart'],
])('%j says "%s", also when it is off', (state, text, click) => {
  expect(statusText([program(), program(state)], 'manual')).toMatchObject({ text, click });
  expect(statusText([program(state)], 'never').text).toBe(`off · ${text}`);
});

test('a click turns reloading off only when there is nothing else to see', () => {
  expect(statusText([program()], 'manual')).toMatchObject({ text: 'ready', click: 'toggle' });
  expect(statusText([program({ warnings: 1 })], 'manual').click).toBe('problems');
  expect(statusText([program({ pending: ['A.java'] })], 'never').click).toBe('toggle');
});

test('a reload without classes counts its files', () => {
  expect(statusText([after(1, 'application.properties', [])], 'manual').text).toBe('1 file · 1 ms');
});

test('of several programs, the latest save shows, from the program in which it changed most', () => {
  const textOf = (...programs: ProgramStatus[]) => statusText(programs, 'manual').text;
  expect(textOf(after(1, 'A.java', ['A', 'A$1']), after(2, 'B.java', ['B']))).toBe('1 class · 2 ms');
  expect(textOf(after(1, 'A.java', ['A']), after(2, 'A.java', []))).toBe('1 class · 1 ms');
  expect(textOf(after(1, 'A.java', ['A']), after(2, 'A.java', [], 'restarted'))).toBe('restarted · 2 ms');
});
