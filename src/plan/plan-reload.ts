// The planner's entry: plans an edit into the classes that are loaded.
import type { View } from '../analysis/resolution';
import { withoutReplacements } from '../classfile/names';
import type { Finding } from '../diagnostics/diagnostic';
import { unique } from '../graft/program';
import { type Attempt, planWithRetries, withReplacements } from '../hierarchy/planning';
import { findIdentities } from './identity/identity';
import { placeMovedStatics } from './identity/static-storage';
import type { CompiledProject, Inputs, LoadedProgram } from './inputs';
import { withOnDemand } from './on-demand';
import { isRejected, type Plan } from './plan';
import { Planner } from './planner';
import { gatherLibrary, gatherNests } from './scope';
import { widened } from './widening';

function inSourceNames(finding: Finding): Finding {
  const member = finding.member && { ...finding.member, descriptor: withoutReplacements(finding.member.descriptor) };
  return { ...finding, className: withoutReplacements(finding.className), member };
}

async function planAttempt(topLevels: string[], written: Inputs, attempt: Attempt): Promise<Plan> {
  const gathered = await gatherNests(topLevels, written, attempt.replacements);
  const { jvm } = written;
  const project = withReplacements(written.project, attempt.replacements);
  const inputs = { project, jvm };
  const identities = await findIdentities(gathered, project, jvm);
  await placeMovedStatics(identities, jvm);
  const { nests } = identities;
  const library = await gatherLibrary(nests, inputs);
  const view: View = (name) => project.declared(name) ?? library.get(name);
  for (const nested of nests.flatMap(({ classes, edited }) => (edited ? classes : []))) {
    const wider = nested.before && widened(nested.before, nested.source, view, library);
    if (wider !== nested.before && (await jvm.canWiden(nested.source.name))) nested.before = wider;
  }
  const whole = await (await Planner.of(inputs, identities, view, attempt)).plan();
  const plan = isRejected(whole.findings) ? whole : await withOnDemand(whole, nests, inputs);
  return {
    ...plan,
    classes: unique(plan.classes.map(withoutReplacements)),
    findings: plan.findings.map(inSourceNames),
    ifStillHeld: plan.ifStillHeld.map(inSourceNames),
  };
}

/** `edited` are the top-level classes that were compiled anew. The plan is void if one of its findings is an error. */
export function planReload(edited: string[], project: CompiledProject, jvm: LoadedProgram): Promise<Plan> {
  const inputs = { project, jvm };
  return planWithRetries({
    ...inputs,
    plan: (attempt, others) => planAttempt([...edited, ...others], inputs, attempt),
    async loadedSources(others) {
      const nests = await gatherNests([...edited, ...others], inputs, jvm.emulation().replacements);
      return nests.flatMap(({ classes }) => classes.flatMap(({ before }) => before?.source ?? []));
    },
  });
}
