// If an edit is rejected for a header, plans it again in the ways that cost more: with replacement classes for the
// classes that are in its way, and with the code of the JDK and the libraries patched.
import { isDeepStrictEqual } from 'node:util';
import type { ClassModel } from '../../classfile/model';
import { REPLACEMENT_MARK, withoutReplacements } from '../../classfile/names';
import * as say from '../../diagnostics/catalogue';
import type { Condition, Finding } from '../../diagnostics/diagnostic';
import { type Inputs, type LoadedProgram, unusedName } from '../../plan/inputs';
import { isRejected, type Plan } from '../../plan/plan';
import { NAME_CALLS } from '../rewriting/jdk-patches';
import { currentName } from '../rewriting/replacement-classes';
import { CLASS } from '../rewriting/type-tests';
import type { Attempt } from './difference';
import { activeUses, keepsClass, objectsLeft, whyIrreplaceable } from './replacement-conditions';

/** The planner's operations for one edit. `topLevels` name the nests to take in beside the edited ones. */
export interface Planning extends Inputs {
  plan(attempt: Attempt, topLevels: string[]): Promise<Plan>;
  /** The previous sources of the loaded classes that such a plan would look at. */
  loadedSources(topLevels: string[]): Promise<ClassModel[]>;
}

interface Irreplaceable {
  name: string;
  why: say.NotReplaceable;
}

interface Retry {
  /** The classes to replace because of a finding. Undefined for a retry that replaces none. */
  inTheWay?: (finding: Finding) => string[] | undefined;
  searches: boolean;
}

/** `leaving` are the JVM's names of the classes to replace. Undefined if this JVM cannot replace classes. */
async function planReplacements(
  planning: Planning,
  leaving: string[],
  first: Plan,
  searches: boolean,
): Promise<Plan | Irreplaceable | undefined> {
  const { project, jvm } = planning;
  const replaced = leaving.map(withoutReplacements);
  for (const name of replaced) {
    const why = whyIrreplaceable(project, name, jvm.classState(name)?.source ?? (await jvm.header(name, false)));
    if (why) return { name, why };
  }
  if (!(await jvm.canReplace())) return undefined;

  const known = jvm.emulation().replacements;
  const replacements = { ...known };
  const blockers: Condition[] = [];
  for (const type of leaving) {
    const name = withoutReplacements(type);
    const objects = objectsLeft(type, first.planned);
    if ((await jvm.holds(objects, true)) !== false) return { name, why: 'objects' };
    blockers.push(objects);
    replacements[name] = unusedName(jvm, name + REPLACEMENT_MARK, 1);
  }
  const users = replaced.flatMap((name) => [name, ...project.subtypes(name)]).flatMap((name) => project.users(name));
  if (Object.keys(known).length === 0) users.push(...project.users(CLASS, NAME_CALLS));
  const topLevels = users.flatMap((name) => project.topLevelOf(name) ?? []);
  const loaded = await planning.loadedSources(topLevels);
  for (const type of leaving) {
    const name = withoutReplacements(type);
    if (loaded.some((user) => keepsClass(project, user, type))) return { name, why: 'kept' };
    for (const condition of loaded.flatMap((user) => activeUses(user, type))) {
      const why = condition.kind === 'lambda' ? 'lambda' : 'running';
      if ((await jvm.holds(condition, true)) !== false) return { name, why };
      blockers.push(condition);
    }
  }
  return { ...(await planning.plan({ replacements, searches }, topLevels)), blockers, replaced };
}

/** Replaces more classes until the edit fits. Else returns `first`, with the reason if a class is irreplaceable. */
async function planReplacing(planning: Planning, first: Plan, { inTheWay, searches }: Retry): Promise<Plan> {
  const { jvm } = planning;
  const { replacements } = jvm.emulation();
  const leaving = new Set<string>();
  let plan = first;
  while (isRejected(plan.findings)) {
    const count = leaving.size;
    for (const name of plan.findings.flatMap((finding) => inTheWay?.(finding) ?? [])) {
      for (const type of jvm.isLoaded(name) ? [name, ...(await jvm.loadedSubtypes(name))] : [])
        if (type === currentName(replacements, withoutReplacements(type))) leaving.add(type);
    }
    const next = leaving.size > count && (await planReplacements(planning, [...leaving], first, searches));
    if (!next) return first;
    if ('why' in next) {
      const explained = (finding: Finding): Finding =>
        finding.obstacles ? say.whenNotReplaceable(finding, next.name, next.why) : finding;
      return { ...first, findings: first.findings.map(explained) };
    }
    plan = next;
  }
  return plan;
}

/** The retries that might get a rejected plan in, the best first. */
function retriesFor({ findings, unsearched }: Plan, jvm: LoadedProgram): Retry[] {
  const maySearch =
    findings.some(({ code }) => code === 'hierarchy-changed') &&
    (unsearched.length > 0 || (!jvm.emulation().tests && jvm.readers().length > 0));
  const replacing: Retry = { inTheWay: ({ obstacles }) => obstacles, searches: false };
  const searching = maySearch ? [{ searches: true }] : [];
  const inTheWay = ({ between, obstacles }: Finding): string[] | undefined => between ?? obstacles;
  const inserting = [{ searches: false }, ...searching].map((retry) => ({ ...retry, inTheWay }));
  return [
    // A replacement class would write its own name into a serialized stream.
    ...(unsearched.includes('java/io/Serializable') ? [...searching, replacing] : [replacing, ...searching]),
    ...(findings.some(({ between }) => between) ? inserting : []),
  ];
}

export async function planWithRetries(planning: Planning): Promise<Plan> {
  const { replacements } = planning.jvm.emulation();
  const inPlace = (searches: boolean): Promise<Plan> => planning.plan({ replacements, searches }, []);
  const first = await inPlace(false);
  if (!isRejected(first.findings)) return first;
  const [searched, replaced]: [Plan[], Plan[]] = [[], []];
  for (const retry of retriesFor(first, planning.jvm)) {
    const plan = await (retry.inTheWay ? planReplacing(planning, first, retry) : inPlace(retry.searches));
    if (!isRejected(plan.findings)) return plan;
    (retry.inTheWay ? replaced : searched).push(plan);
  }
  // The findings that remain after a search are the true reason.
  return searched.find(({ findings }) => !isDeepStrictEqual(findings, first.findings)) ?? replaced[0] ?? first;
}
