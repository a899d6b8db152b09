// What a save by hand does with the files that the editor has auto-saved meanwhile.
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { inP, program } from '../support/program';
import { openWindow } from '../support/window';

const says = (name: string, body: string, more = '') =>
  inP({ [name]: `class ${name} { static String text() { return ${body}; } ${more} }` });

test('a half-typed file holds up only the saves that need it', async () => {
  const running = await program({
    ...inP({ Case: 'class Case { Object get() { return A.text() + B.text() + C.text(); } }' }),
    ...['A', 'B', 'C'].reduce((all, name) => ({ ...all, ...says(name, '"-"') }), {}),
  })
    .build()
    .start();
  await running.ask();
  const window = await openWindow(running, running.port);
  const save = async (files: Parameters<typeof window.save>[0]) => {
    const report = await window.save(files);
    const pending = report.pending.map((file) => basename(file, '.java')).sort();
    return `${[report.outcome, ...codesOf(report)].join(' ')} [${pending}] ${await running.ask()}`;
  };

  await window.autoSave(says('B', '"b" +'));
  expect(await save(says('A', '"a"'))).toBe('applied [B] a--');
  await window.autoSave(says('B', 'missing()'));
  await window.autoSave(says('C', '"c"', 'static String more() { return "m"; }'));
  expect(await save(says('A', 'C.more()'))).toBe('applied [B] m-c');

  await window.autoSave(says('B', '"b"', 'static String half() { return }'));
  expect(await save(says('A', 'B.half()'))).toBe('compile-error compile-error [A,B] m-c');
  await window.autoSave(says('B', '"b"', 'static String half() { return "h"; }'));
  expect(await save(says('C', '"C"'))).toBe('applied [] hbC');

  // Files that are saved by hand together stay out together.
  expect(await save({ ...says('B', '"b" +'), ...says('C', '"x"') })).toBe('compile-error compile-error [B,C] hbC');
});
