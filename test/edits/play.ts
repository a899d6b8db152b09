import { basename } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { ReloadReport } from '../../src/reload/report';
import { Program, type ProgramOptions } from '../support/program';
import type { EditCase } from './cases';

/** Without a debug port, less is known of the heap, so these warnings may come where they are not needed. */
const COARSE = ['held-closure', 'objects-out-of-reach'];

const placed = ({ diagnostics }: ReloadReport) =>
  diagnostics.map(({ code, file, line }) => `${code} ${basename(file)}:${line}`).sort();

async function play(program: Program, edit: EditCase) {
  const { pkg, before, after, values, warns, later, coarse } = edit;
  const canReplace = program.port && !program.options.enhanced;
  const rejects = [...edit.rejects, ...(canReplace ? [] : edit.unreplaced)];
  const expectValue = async (step: number) => {
    const value = await program.ask(pkg);
    if (values[step] === '*') expect(value).not.toMatch(/^threw /);
    else expect(value, ['before', 'edit', 'undo', 'redo'][step]).toBe(values[step]);
  };
  await expectValue(0);
  if (edit.widens && program.options.enhanced) {
    // Not even this JVM can take the interface away again.
    expect(await program.save(after)).toMatchObject({ outcome: 'applied', diagnostics: [] });
    await expectValue(1);
    expect(placed(await program.save(before))).toEqual(rejects.toSorted());
    expect(await program.save(after)).toMatchObject({ outcome: 'unchanged', pending: [] });
    return;
  }
  for (const [step, version] of [after, before, after].entries()) {
    const report = await program.save(version);
    const outcome = rejects.length > 0 ? 'rejected' : 'applied';
    expect(report.outcome, JSON.stringify(report.diagnostics)).toBe(outcome);
    if (rejects.length > 0) {
      expect(placed(report)).toEqual(rejects.toSorted());
      await expectValue(0);
      expect(await program.save(before)).toMatchObject({ outcome: 'unchanged', diagnostics: [], pending: [] });
      return;
    }
    await expectValue(step + 1);
    const spare = program.port ? [] : [...COARSE, ...coarse];
    const allowed = [...later, ...spare, ...warns.map((warning) => warning.split(' ')[0])];
    const isNeeded = (warning: string) => warns.includes(warning) || !spare.includes(warning.split(' ')[0]);
    if (step === 0) expect(placed(report).filter(isNeeded)).toEqual(warns.toSorted());
    else expect(report.diagnostics.filter(({ code }) => !allowed.includes(code))).toEqual([]);
  }
}

type Options = () => ProgramOptions | Promise<ProgramOptions>;

/** A heap walk costs more with each case that a JVM has taken, so a few JVMs are faster than one. */
const CASES_PER_JVM = 150;

export function playAll(
  title: string,
  cases: EditCase[],
  options: Options,
  jvms = Math.ceil(cases.length / CASES_PER_JVM),
) {
  const shareOf = (part: number) => cases.filter((_, at) => Math.floor((at * jvms) / cases.length) === part);
  for (let part = 0; part < jvms; part++) playInOne(`${title}, JVM ${part + 1}`, shareOf(part), options);
}

/** Plays every case: the edit, its undo and its redo. */
function playInOne(title: string, cases: EditCase[], options: Options) {
  describe(title, () => {
    let program: Program;
    beforeAll(async () => {
      const given = await options();
      // A heap walk also goes through the garbage of the young generation.
      const jvmArgs = ['-Xmn3m', ...(given.jvmArgs ?? [])];
      program = new Program(Object.assign({}, ...cases.map(({ before }) => before)), { ...given, jvmArgs });
      await (await program.build().start()).attach();
    });
    afterAll(() => program.stop());
    for (const edit of cases) {
      test(edit.name, async () => {
        try {
          await play(program, edit);
        } catch (error) {
          // What stays pending would show in the reports of the next cases.
          const touched = program.folder.write(edit.before);
          if (touched.length > 0) await program.cli.settle(touched);
          throw error;
        }
      });
    }
  });
}
