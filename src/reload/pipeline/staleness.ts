// The last step for a source: finds the parts of the edit that cannot take effect, and stores the file's warnings.
import * as say from '../../diagnostics/catalogue';
import { type Finding } from '../../diagnostics/diagnostic';
import { handles, handlesAnnotation, isLeftToOthers, type Part } from '../../plugins';
import { staleAnnotations } from '../../stale/annotations';
import { heldData } from '../../stale/held-data';
import type { ClassEdit } from '../../stale/inputs';
import { keptObjects } from '../../stale/kept-objects/kept-objects';
import { replacedMain } from '../../stale/main-class';
import { RanOnce, type Stale } from '../../stale/ran-once';
import { hasGrown } from '../evidence/jvm-evidence';
import { isHandledByHook } from '../hooks';
import {
  carryOver,
  type CodeWarning,
  deltaFor,
  extendHistory,
  type History,
  isSamePlace,
} from '../problems/code-warnings';
import { locate } from '../problems/locate';
import { endUntrue, polledWarnings } from '../problems/rechecks';
import type { Program, Reload } from '../program';

/** The edited classes of each file. */
export type EditsByFile = Map<string, ClassEdit[]>;
type Found = Omit<CodeWarning, 'file'>;

export interface Reloaded {
  files: EditsByFile;
  /** The lasting warnings of the planner and the plug-ins. */
  reported: Finding[];
  handled: Part[];
  /** The result of `startUpCodeIn`, if the plug-ins needed it. */
  startUpCode?: Stale[];
}

/** Tests are run from the start each time, so nothing in them goes stale. */
const isTest = ({ base }: Program, file: string): boolean => !!base.units.get(file)?.module.isTest;

/** The code that has run once and that these edits change, whatever objects exist. A plug-in may run it again. */
export function startUpCodeIn(program: Program, files: EditsByFile): Promise<Stale[]> {
  const edits = [...files].flatMap(([file, own]) => (isTest(program, file) ? [] : own));
  return new RanOnce(program.project, program.evidence, edits, true).findings();
}

/** Whether no loaded library can have read the annotation, or something other than a plug-in updates its reader. */
function needsNoPlugin({ base, target }: Program, className: string, annotation: string): boolean {
  if (isHandledByHook(base.project, className, annotation) || isLeftToOthers(target)) return true;
  const library = `${annotation.split('/', 2).join('/')}/`;
  return !base.ownerOf(annotation) && ![...target.jvm.classes.all()].some(({ name }) => name.startsWith(library));
}

/** With `startUpCode`, the search for code that has run once is done already, except for the findings' conditions. */
async function findStale(
  program: Program,
  edits: ClassEdit[],
  handled: Part[],
  startUpCode: Stale[] | undefined,
): Promise<Finding[]> {
  const { project, evidence } = program;
  const isRemade = ({ onlyIf, outdated }: Stale): boolean =>
    (onlyIf?.kind === 'instances' && handles(handled, { kind: 'objects', className: onlyIf.type })) ||
    (!!outdated && handles(handled, { kind: 'code', key: outdated.key }));
  const findings: Finding[] = [];
  const keepIfTrue = async (finding: Finding): Promise<void> => {
    const holds = !finding.onlyIf || (await evidence.holds(finding.onlyIf));
    if (holds !== false) findings.push(holds ? finding : say.unverified(finding));
  };
  for (const finding of startUpCode ?? (await new RanOnce(project, evidence, edits).findings())) {
    if (isRemade(finding) || findings.some((other) => isSamePlace(other, finding))) continue;
    if (startUpCode) await keepIfTrue(finding);
    else findings.push(finding);
  }
  const isHandled = (name: string, annotation: string): boolean =>
    handlesAnnotation(handled, name, annotation) || needsNoPlugin(program, name, annotation);
  findings.push(...(await staleAnnotations(project, edits, isHandled, evidence)));
  for (const finding of heldData(project, edits)) if (!isRemade(finding)) await keepIfTrue(finding);
  findings.push(...replacedMain(project, edits, evidence.mainClass));
  findings.push(...(await keptObjects(project, edits, evidence)));
  return findings;
}

/**
 * Counts the objects that a warning is about when it first comes. If there are more by the time of its undo, then those
 * were made with the edited code, and it is they that differ from the source.
 */
async function withObjectCounts(program: Program, files: EditsByFile, findings: Finding[]): Promise<Found[]> {
  const { project, evidence, problems } = program;
  const earlier = problems.of('code');
  const found: Found[] = [];
  for (const finding of findings) {
    const known = earlier.find((old) => isSamePlace(old.finding, finding))?.objects;
    const isCounted = finding.onlyIf?.kind === 'instances' && finding.code === 'existing-objects';
    found.push({ finding, objects: isCounted ? (known ?? (await evidence.countFor(finding))) : undefined });
  }
  for (const { file, finding, objects } of earlier) {
    if (!files.has(file) || !objects || findings.some((other) => isSamePlace(other, finding))) continue;
    if (!hasGrown(objects, await evidence.countFor(finding))) continue;
    const edits = [...files.values()].flat();
    const ofUndo = await new RanOnce(project, evidence, edits).findings();
    const own = ofUndo.filter(({ code }) => code === 'existing-objects');
    return [...found, ...own.map((stale) => ({ finding: stale, delta: deltaFor(stale, edits) }))];
  }
  return found;
}

export async function checkStaleness(reload: Reload, reloaded: Reloaded): Promise<void> {
  const { base, project, evidence, problems } = reload;
  const { files, reported, handled } = reloaded;
  const ofFrames = polledWarnings(reload).filter(({ code }) => code === 'running-frame');
  await endUntrue(reload, ofFrames);

  const homes = new Map([...files].reverse().flatMap(([file, edits]) => edits.map(({ name }) => [name, file])));
  const [first = ''] = files.keys();
  const fileOf = ({ className }: Finding): string => homes.get(className) ?? project.fileOf(className) ?? first;
  const revised = new Map<string, { history: History; warnings: CodeWarning[] }>();
  const revise = async (file: string): Promise<void> => {
    if (revised.has(file)) return;
    const standing = problems.of('code').filter((warning) => warning.file === file);
    const [old, edits, text] = [standing[0]?.history, files.get(file) ?? [], base.units.get(file)?.text ?? ''];
    const texts: [string, string] | undefined = files.has(file) ? [old?.text ?? '', text] : undefined;
    const save = { file, edits, texts, reported: reported.filter((finding) => fileOf(finding) === file) };
    const warnings = await carryOver(standing, save, { type: (name) => project.type(name), holds: evidence.holds });
    revised.set(file, { history: extendHistory(old, { edits, text, handled }), warnings });
  };
  for (const file of [...files.keys(), ...reported.map(fileOf)]) await revise(file);

  const checked = [...files.keys()].filter((file) => !isTest(reload, file));
  const edits = checked.flatMap((file) => revised.get(file)?.history.edits ?? []);
  const allHandled = [...new Set([...revised.values()].flatMap(({ history }) => history.handled))];
  // The plug-ins were told of this save's edits alone, and the check is of all edits since the code ran.
  const startUpCode =
    reloaded.startUpCode && problems.of('code').some(({ file }) => checked.includes(file))
      ? await new RanOnce(project, evidence, edits, true).findings()
      : reloaded.startUpCode;
  for (const found of await withObjectCounts(reload, files, await findStale(reload, edits, allHandled, startUpCode))) {
    const file = fileOf(found.finding);
    await revise(file);
    const { warnings = [] } = revised.get(file) ?? {};
    if (!warnings.some(({ finding }) => isSamePlace(finding, found.finding))) warnings.push({ ...found, file });
  }

  for (const [file, { history, warnings }] of revised) {
    const located = [];
    for (const warning of warnings) located.push(await locate([warning.finding], base, file));
    problems.end('code', (warning) => warning.file === file);
    for (const [at, warning] of warnings.entries()) problems.add('code', { ...warning, history }, located[at] ?? []);
  }
}

/** Ends the warnings that only said that some code had not run again, once it has. */
export function endWarningsOfCodeThatRan({ problems, firstRuns }: Program): void {
  problems.end(
    'code',
    ({ finding: { endsWhenRun, className, member } }) =>
      !!endsWhenRun && firstRuns.hasRun(`${className}.${member?.name}${member?.descriptor}`),
  );
}
