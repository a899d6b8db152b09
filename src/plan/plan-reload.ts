// Plans an edit into the classes that are loaded. If that is rejected, it plans again in the ways that cost more:
// with replacement classes for the classes that are in the way, and with the code of libraries rewritten.
import { isDeepStrictEqual } from 'node:util';
import type { ClassHeader } from '../classfile/model';
import { REPLACEMENT_MARK, withoutReplacements } from '../classfile/names';
import * as say from '../diagnostics/catalogue';
import type { Condition, Finding } from '../diagnostics/diagnostic';
import { NAME_CALLS } from '../hierarchy/rewriting/jdk-patches';
import type { Replacements } from '../hierarchy/rewriting/replacement-classes';
import { currentName } from '../hierarchy/rewriting/replacement-classes';
import { CLASS } from '../hierarchy/rewriting/type-tests';
import { findIdentities } from './identity/identity';
import { placeMovedStatics } from './identity/static-storage';
import type { CompiledProject, LoadedProgram } from './inputs';
import type { AlignedNest } from './nest';
import { isRejected, type Plan, type PlannedClass } from './plan';
import { Planner } from './planner';
import { gatherLibrary, gatherNests } from './scope';
import { withOnDemand } from './on-demand';
import { withReplacements } from '../hierarchy/planning/replaced-project';
import { keepsClass, lastingReason, objectsLeft, vacanciesIn } from '../hierarchy/planning/replacement-conditions';
import { widened } from './widening';

function inSourceNames<T extends Pick<Finding, 'className' | 'member'>>(located: T): T {
  const { className, member } = located;
  return {
    ...located,
    className: withoutReplacements(className),
    member: member && { ...member, descriptor: withoutReplacements(member.descriptor) },
  };
}

async function planNests(
  gathered: AlignedNest[],
  written: CompiledProject,
  jvm: LoadedProgram,
  replacements: Replacements,
  searches: boolean,
): Promise<Plan> {
  const project = withReplacements(written, replacements);
  const identities = await findIdentities(gathered, project, jvm);
  await placeMovedStatics(identities, jvm);
  const { nests } = identities;
  const library = await gatherLibrary(nests, project, jvm);
  const view = (name: string): ClassHeader | undefined => project.declared(name) ?? library.get(name);
  for (const entry of nests.flatMap(({ classes, edited }) => (edited ? classes : []))) {
    const wider = entry.before && widened(entry.before, entry.source, view, library);
    if (wider !== entry.before && (await jvm.canWiden(entry.source.name))) entry.before = wider;
  }
  const agents = new Map<string, string[]>();
  for (const { before, source } of nests.flatMap(({ classes }) => classes)) {
    for (const name of before?.bodies.interfaces.filter(
      (interfaceName) => !source.interfaces.includes(interfaceName),
    ) ?? [])
      if (await jvm.isAgentInterface(name)) agents.set(source.name, [...(agents.get(source.name) ?? []), name]);
  }
  const whole = await new Planner(identities, library, project, jvm, agents, replacements, searches).plan();
  const plan = isRejected(whole.findings) ? whole : await withOnDemand(whole, nests, project, jvm);
  return {
    ...plan,
    classes: [...new Set(plan.classes.map(withoutReplacements))],
    findings: plan.findings.map(inSourceNames),
    ifStillHeld: plan.ifStillHeld.map(inSourceNames),
  };
}

interface Lasting {
  name: string;
  why: say.NotReplaceable;
}

/** `leaving` are the JVM's names of the classes that are to make way. Undefined if no class can in this JVM. */
async function planReplacements(
  topLevels: string[],
  project: CompiledProject,
  jvm: LoadedProgram,
  leaving: string[],
  planned: PlannedClass[],
  searches: boolean,
): Promise<Plan | Lasting | undefined> {
  const known = jvm.emulation().replacements;
  const replacements = { ...known };
  const blockers: Condition[] = [];
  for (const type of leaving) {
    const name = withoutReplacements(type);
    const why = lastingReason(project, name, jvm.classState(name)?.source ?? (await jvm.header(name, false)));
    if (why) return { name, why };
  }
  if (!(await jvm.canReplace())) return undefined;
  for (const type of leaving) {
    const name = withoutReplacements(type);
    const objects = objectsLeft(type, planned);
    if ((await jvm.holds(objects, true)) !== false) return { name, why: 'objects' };
    blockers.push(objects);
    let number = 1;
    while (jvm.isLoaded(`${name}${REPLACEMENT_MARK}${number}`)) number++;
    replacements[name] = `${name}${REPLACEMENT_MARK}${number}`;
  }
  const family = leaving.map(withoutReplacements).flatMap((name) => [name, ...project.subtypes(name)]);
  const users = [
    ...family.flatMap((name) => project.users(name)),
    ...(Object.keys(known).length > 0 ? [] : project.users(CLASS, NAME_CALLS)),
  ];
  const all = [...new Set([...topLevels, ...users.flatMap((name) => project.topLevelOf(name) ?? [])])];
  const loaded = (await gatherNests(all, project, jvm, known)).flatMap(({ classes }) =>
    classes.flatMap(({ before }) => before?.source ?? []),
  );
  for (const type of leaving) {
    const name = withoutReplacements(type);
    if (loaded.some((user) => keepsClass(project, user, type))) return { name, why: 'kept' };
    for (const condition of loaded.flatMap((user) => vacanciesIn(user, [type]))) {
      if ((await jvm.holds(condition, true)) !== false)
        return { name, why: condition.kind === 'lambda' ? 'lambda' : 'running' };
      blockers.push(condition);
    }
  }
  return {
    ...(await planNests(await gatherNests(all, project, jvm, replacements), project, jvm, replacements, searches)),
    blockers,
    replaced: leaving.map(withoutReplacements),
  };
}

/** How to plan once more. */
interface Way {
  /** The classes that are to make way for a finding. */
  inTheWay?: (finding: Finding) => string[] | undefined;
  searches: boolean;
}

/** The rejected plan, with the reason, if the classes that are in its way cannot make way. */
async function planReplacing(
  first: Plan,
  topLevels: string[],
  project: CompiledProject,
  jvm: LoadedProgram,
  { inTheWay, searches }: Way,
): Promise<Plan> {
  const { replacements } = jvm.emulation();
  const leaving = new Set<string>();
  for (let plan = first; ;) {
    if (!isRejected(plan.findings)) return plan;
    const count = leaving.size;
    for (const name of plan.findings
      .flatMap((finding) => inTheWay?.(finding) ?? [])
      .filter((className) => jvm.isLoaded(className)))
      for (const className of [name, ...(await jvm.loadedSubtypes(name))])
        if (className === currentName(replacements, withoutReplacements(className))) leaving.add(className);
    if (leaving.size === count) return first;
    const next = await planReplacements(topLevels, project, jvm, [...leaving], first.planned, searches);
    if (!next) return first;
    if ('why' in next)
      return {
        ...first,
        findings: first.findings.map((finding) =>
          finding.obstacles ? say.whenNotReplaceable(finding, next.name, next.why) : finding,
        ),
      };
    plan = next;
  }
}

/** The ways that might get a rejected plan in, the better first. */
function waysFor({ findings, unsearched }: Plan, jvm: LoadedProgram): Way[] {
  const maySearch =
    findings.some(({ code }) => code === 'hierarchy-changed') &&
    (unsearched.length > 0 || (!jvm.emulation().tests && jvm.readers().length > 0));
  const replacing: Way = { inTheWay: ({ obstacles }) => obstacles, searches: false };
  const searching = maySearch ? [{ searches: true }] : [];
  const inserting = [{ searches: false }, ...searching].map((way): Way => ({
    ...way,
    inTheWay: ({ between, obstacles }) => between ?? obstacles,
  }));
  return [
    // A replacement class would write its own name into the stream.
    ...(unsearched.includes('java/io/Serializable') ? [...searching, replacing] : [replacing, ...searching]),
    ...(findings.some(({ between }) => between) ? inserting : []),
  ];
}

/** `topLevels` are the classes that were compiled anew. The plan is void if one of its findings is an error. */
export async function planReload(topLevels: string[], project: CompiledProject, jvm: LoadedProgram): Promise<Plan> {
  const { replacements } = jvm.emulation();
  const inPlace = async (searches: boolean): Promise<Plan> =>
    planNests(await gatherNests(topLevels, project, jvm, replacements), project, jvm, replacements, searches);
  const first = await inPlace(false);
  if (!isRejected(first.findings)) return first;
  const [searched, replaced]: [Plan[], Plan[]] = [[], []];
  for (const way of waysFor(first, jvm)) {
    const plan = await (way.inTheWay ? planReplacing(first, topLevels, project, jvm, way) : inPlace(way.searches));
    if (!isRejected(plan.findings)) return plan;
    (way.inTheWay ? replaced : searched).push(plan);
  }
  // What is left after a search is the true reason.
  return searched.find(({ findings }) => !isDeepStrictEqual(findings, first.findings)) ?? replaced[0] ?? first;
}
