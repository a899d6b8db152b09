// The pipeline for sources: compile, swap, refresh the plug-ins, and check for staleness.
import { binaryName } from '../../classfile/names';
import { type Changes, type Compilation, merged } from '../../compiler/code-base';
import { Edit } from '../../compiler/edit';
import { sameClasses, type Unit } from '../../compiler/unit';
import * as say from '../../diagnostics/catalogue';
import { isLasting } from '../../diagnostics/codes';
import { type Finding, inFile } from '../../diagnostics/diagnostic';
import { type Swap, swapIn } from '../../jvm/swap/swap';
import { classFindings, endsFinding, handles, type Part, rerunsCode } from '../../plugins';
import { messageOf } from '../../project/setup-error';
import { compileDiagnostics, findingDiagnostics } from '../problems/locate';
import type { Reload } from '../program';
import { type Attempt, failure, trace } from './attempt';
import { moduleRefusals } from './module-rules';
import { refresh } from './refreshes';
import { holdRequestsFor } from './requests';
import { checkStaleness, startUpCodeIn } from './staleness';

/** The version of each edited file that the program ran before. */
type Previous = Map<string, Unit | undefined>;

/** Returns undefined if `isOvertaken` says after compiling that newer changes have come. */
export async function reloadSources(
  reload: Reload,
  changes: Changes,
  isOvertaken: () => boolean,
  prepared?: Compilation,
): Promise<Attempt | undefined> {
  const { base, stopwatch } = reload;
  try {
    const compiled = prepared ?? (await stopwatch.time('compile', () => base.compile(changes)));
    if (isOvertaken()) return undefined;
    if (compiled.edit) return await applyEdit(reload, compiled.edit);
    return { outcome: 'compile-error', classes: [], diagnostics: compileDiagnostics(compiled.errors, compiled.texts) };
  } catch (error) {
    return failure(error, [...changes.keys()][0] ?? base.project.root);
  }
}

/** For classes that are compiled already: another compiler's, or those whose waiting initializers are to run. */
export function reloadUnits(reload: Reload, units: Unit[], consents?: Edit['consents']): Promise<Attempt> {
  const edit = new Edit(reload.base, new Map(units.map((unit) => [unit.path, unit])), consents);
  return applyEdit(reload, edit).catch((error: unknown) => failure(error, units[0]?.path ?? reload.base.project.root));
}

async function applyEdit(reload: Reload, edit: Edit): Promise<Attempt> {
  const { base, target, stopwatch, catchUp, attachedTo } = reload;
  const units = [...edit.units.values()];
  await reload.buildCheck.checkFirst(units);
  const refusals = await moduleRefusals(edit, base, target);
  if (refusals.length > 0)
    return { outcome: 'rejected', classes: [], diagnostics: await findingDiagnostics(refusals, edit, base) };

  await holdRequestsFor(reload, units);
  const swap = await stopwatch.time('swap', () => swapIn(target, edit.topLevels, edit));
  stopwatch.add('plan', swap.planningMs);
  stopwatch.add('swap', -swap.planningMs);
  if (swap.outcome !== 'applied') {
    const findings = swap.findings.map((finding) => (attachedTo ? say.whenAttached(finding, attachedTo) : finding));
    const diagnostics = await findingDiagnostics(findings, edit, base);
    if (swap.stranded.length > 0 && !target.jvm.isClosed) await catchUp.toAccepted(swap.stranded);
    return { outcome: swap.outcome, classes: [], diagnostics };
  }

  const previous: Previous = new Map(units.map(({ path }) => [path, base.units.get(path)]));
  const hasChanged = swap.classes.length > 0 || units.some((unit) => differs(unit, previous.get(unit.path)));
  base.accept(units);
  // The save is in, even if the connection is lost from here on.
  const notes = await catchUp
    .watch(edit.topLevels, swap)
    .then(() => afterSwap(reload, units, previous, swap, hasChanged))
    .catch((error: unknown): Finding[] => {
      trace(error);
      return [...swap.findings, { ...say.notChecked(messageOf(error)), className: edit.topLevels[0] ?? '' }];
    });
  const hidden = units.flatMap(({ path, origin }) =>
    origin.hiddenBy ? inFile(path, say.classHidden(origin.hiddenBy)) : [],
  );
  return {
    outcome: hasChanged ? 'applied' : 'unchanged',
    classes: swap.classes.map(binaryName),
    diagnostics: [...(await findingDiagnostics(notes, edit, base)), ...hidden],
  };
}

/** A class that no loader has yet, or that was deleted, changes too, though nothing is sent to the JVM for it. */
function differs({ classes, origin }: Unit, old: Unit | undefined): boolean {
  const known = old?.isOurs ? old.classes : origin.compiled;
  return known ? !sameClasses(known, classes) : classes.size === 0 && !!old?.classes.size;
}

/** Stores the lasting warnings, and returns those that are about this save alone. */
async function afterSwap(
  reload: Reload,
  units: Unit[],
  previous: Previous,
  swap: Swap,
  hasChanged: boolean,
): Promise<Finding[]> {
  const { base, target, project, stopwatch } = reload;
  const files = project.accept(units, previous, swap.planned);
  for (const file of files.keys()) reload.reportedFiles.add(file);
  reload.evidence.forget();
  // The JVM sets the marks' breakpoints while we search.
  const marking = reload.firstRuns.follow(files);
  const mayRerun = hasChanged && rerunsCode(target);
  const startUpCode = mayRerun ? await stopwatch.time('plan', () => startUpCodeIn(reload, files)) : undefined;
  // A refresh may be the first to run the new code.
  if (mayRerun) await stopwatch.time('swap', () => marking);

  const before = merged(previous.values());
  const classes = new Map([...before.keys(), ...merged(units).keys()].map((name) => [name, before.get(name)]));
  for (const name of swap.replaced.flatMap((className) => base.index.naming(className)))
    if (!classes.has(name)) classes.set(name, base.ownerOf(name)?.classes.get(name));
  const outdated = startUpCode?.flatMap((finding) => finding.outdated ?? []) ?? [];
  const result = hasChanged ? await refresh(reload, { classes, outdated, replaced: swap.replaced }) : undefined;
  const { handled = [], problems = [] } = result ?? {};

  const findings = [...(await stillTrue(reload, swap.findings, handled)), ...classFindings(problems)];
  await stopwatch
    .time('plan', () => checkStaleness(reload, { files, reported: findings.filter(isLasting), handled, startUpCode }))
    .finally(() => target.invokeThread.release());
  await stopwatch.time('swap', () => marking);
  return findings.filter((finding) => !isLasting(finding));
}

/** The planner's warnings that a refresh has not ended. A bean that was discarded has let go of its old closures. */
async function stillTrue({ evidence }: Reload, findings: Finding[], handled: Part[]): Promise<Finding[]> {
  const left: Finding[] = [];
  for (const finding of findings.filter((finding) => !endsFinding(handled, finding))) {
    const isInDoubt = finding.code === 'held-closure' && handles(handled, { kind: 'closures' });
    if (!isInDoubt || !finding.onlyIf || (await evidence.ask(finding.onlyIf)) !== false) left.push(finding);
  }
  return left;
}
