// A working day in Spring Boot applications, judged by their HTTP answers.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { Cli, codesOf } from '../support/cli';
import { Folder } from '../support/folder';
import { SHORT_LIVED_ENV } from '../support/program';
import { BOOTS, get, untilOutput } from '../support/shop';
import { filesOf, readTasks, type Task } from '../support/tasks';
import { needs } from '../support/tools';

const FOLDER = join(import.meta.dirname, 'tasks');
const applications = readdirSync(FOLDER)
  .filter((name) => name.endsWith('.tasks'))
  .flatMap((name) => BOOTS.map((one) => ({ ...one, name })));

describe.skipIf(needs('mvn')).each(applications)('$name on Spring Boot $boot', ({ name, boot, jdk }) => {
  const [tasks, done, folder] = [readTasks(join(FOLDER, name)), new Set<Task>(), new Folder()];
  let [cli, address, files, visits]: [Cli, string, ReturnType<typeof filesOf>, number] = [] as never;

  async function expectAnswers({ words }: Task, version: number) {
    for (const line of words.ask) {
      const [, path, ...values] = /^(\S+) (.*) -> (.*)$/.exec(line)!;
      expect(`${await get(address + path)}`, path).toBe(values[version]);
    }
    expect(await get(`${address}/count`)).toBe(`${++visits}`);
  }

  async function toggle(task: Task, warnings: string[]) {
    if (!done.delete(task)) done.add(task);
    const old = files;
    files = filesOf(tasks, done, boot);
    let isSaving = true;
    const probes = (task.words.never ?? []).map(async (line) => {
      const [path, status] = line.split(' ');
      while (isSaving)
        expect(`${(await fetch(address + path, { method: 'HEAD', redirect: 'manual' })).status}`, path).not.toBe(
          status,
        );
    });
    const saving = cli.save(
      folder,
      Object.fromEntries(Object.entries(files).filter(([path, text]) => old[path] !== text)),
    );
    const [report] = await Promise.all([saving.finally(() => (isSaving = false)), ...probes]);
    expect([report.outcome, codesOf(report).sort()], JSON.stringify(report.diagnostics)).toEqual([
      'applied',
      warnings.toSorted(),
    ]);
    for (const text of warnings.length > 0 ? (task.words.marks ?? []) : []) {
      const [{ file, line }] = report.diagnostics;
      expect(readFileSync(file, 'utf8').split('\n')[line - 1]).toContain(text);
    }
    await expectAnswers(task, Number(done.has(task)));
  }

  beforeAll(async () => {
    const port = await freePort();
    [address, visits] = [`http://127.0.0.1:${port}`, 0];
    folder.write((files = filesOf(tasks, done, boot)));
    cli = new Cli(['run', folder.root], {
      ...SHORT_LIVED_ENV,
      SERVER_ADDRESS: '127.0.0.1',
      SERVER_PORT: `${port}`,
      JAVA_HOME: jdk.home,
    });
    await untilOutput(cli, /Started App/);
  });
  afterAll(async () => (await cli.stop(), folder.remove()));

  test.each(tasks.slice(1).map((task) => [task.name, task] as const))('%s', async (_, task) => {
    const { first = [], warns = [], once } = task.words;
    for (const path of first) await get(address + path);
    await expectAnswers(task, 0);
    await toggle(task, warns);
    if (once) return;
    await toggle(task, []);
    if (warns.length === 0) await toggle(task, []);
  });
});
