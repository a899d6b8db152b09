// Plug-ins that users write in Java, starting with the manual's example.
import { execa } from 'execa';
import { zipSync } from 'fflate';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { userPlugins } from '../../src/plugins';
import type { Project } from '../../src/project/model';
import { CLI, codesOf, ROOT } from '../support/cli';
import { launched, scratchFolder } from '../support/launched';

const [COMMANDS, PLUGIN] = ['src/shell/Commands.java', 'src/shell/ShellPlugin.java'];
const DESCRIPTOR = 'META-INF/jvm-hotswap-plugin.json';
const original = (path: string) => readFileSync(join(ROOT, 'docs/plugin-example', path), 'utf8');
const withCommand = (word: string) => ({
  [COMMANDS]: original(COMMANDS).replace(
    /}\s*$/,
    `@Command("${word}") public static String added() { return "yes"; } }`,
  ),
});
const edited = (from: string, to: string) => ({ [PLUGIN]: original(PLUGIN).replace(from, to) });

test('the example takes a new command; a step with no undo waits, a failure is undone, and a missing method ends the plug-in', async () => {
  const folder = scratchFolder();
  cpSync(join(ROOT, 'docs/plugin-example'), folder.root, { recursive: true });
  const descriptor = `resources/${DESCRIPTOR}`;
  folder.write({ [descriptor]: original(descriptor).replace('"detect"', '"testedVersions": ["1.0"], "detect"') });
  const cli = await launched(folder);
  const save = async (files: Record<string, string>) => codesOf(await cli.save(folder, files));
  expect(await cli.ask('new')).toBe('unknown');
  expect(await save(withCommand('new'))).toEqual([]);
  expect(await cli.ask('new')).toBe('yes');

  expect(await save(edited(', "undo", undo', ''))).toEqual([]);
  expect((await cli.save(folder, withCommand('later'))).diagnostics).toMatchObject([
    { code: 'needs-consent', file: folder.path(COMMANDS), message: expect.stringContaining('replace the commands') },
  ]);
  expect(await cli.ask('later')).toBe('unknown');
  await execa(process.execPath, [CLI, 'apply', folder.root]);
  await cli.event('reload');
  expect(await cli.ask('later')).toBe('yes');

  await save(edited('Shell.commands = after;', '{ Shell.commands = after; throw new IllegalStateException("no"); };'));
  expect(await save(withCommand('failed'))).toEqual(['refresh-failed']);
  expect(await cli.ask('failed')).toBe('unknown');
  await save({ [PLUGIN]: original(PLUGIN) });
  expect(await cli.ask('failed')).toBe('yes');

  await save(edited('"handled",', '"problems", List.of("the word is taken"), "handled",'));
  expect((await cli.save(folder, withCommand('taken'))).diagnostics).toMatchObject([
    { code: 'framework', message: expect.stringMatching(/the word is taken\. Restart/) },
  ]);
  await save({ [PLUGIN]: original(PLUGIN) });
  expect(await save(withCommand('failed'))).toEqual([]);

  await save(edited('Shell.commands = after;', '{ throw new NoSuchMethodError("Shell.register"); };'));
  expect((await cli.save(folder, withCommand('lacking'))).diagnostics).toContainEqual(
    expect.objectContaining({ code: 'framework', message: expect.stringMatching(/Shell\.register.*1\.0/) }),
  );
  await save({ [PLUGIN]: original(PLUGIN) });
  await save(withCommand('dropped'));
  expect(await cli.ask('dropped')).toBe('unknown');
});

test('a descriptor is found in a jar, and a wrong one is reported once', async () => {
  const folder = scratchFolder({ [`wrong/${DESCRIPTOR}`]: '[{ "id": "A" }]', 'empty.jar': '' });
  const text = Buffer.from(original(`resources/${DESCRIPTOR}`));
  writeFileSync(folder.path('with.jar'), zipSync({ [DESCRIPTOR]: text, 'a.txt': text }));
  writeFileSync(folder.path('without.jar'), zipSync({ 'a.txt': text }));
  const runtimeClassPath = ['with.jar', 'without.jar', 'empty.jar', 'gone.jar'].map((name) => folder.path(name));
  const modules = [{ resourceRoots: [folder.path('wrong')], runtimeClassPath }];
  const [wrong, ...others] = userPlugins({ modules } as Project);
  expect(others.map(({ id }) => id)).toEqual(['Shell']);
  const change = { classes: [{ name: 'p/A', after: {} }], resources: [] } as never;
  expect(wrong.concerns!(change)).toBe(true);
  expect(await wrong.prepare!(change, undefined as never, [])).toMatchObject({
    problems: [{ code: 'configuration', message: expect.stringContaining('required property') }],
  });
  expect(wrong.concerns!(change)).toBe(false);
});
