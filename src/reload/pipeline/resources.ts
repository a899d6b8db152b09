// The pipeline for resources and web files: copy them to where the program reads them, tell the plug-ins, and warn of a
// file that nothing will read again.
import { inFile, type Problem } from '../../diagnostics/diagnostic';
import { projectLoaders } from '../../jvm/project-loaders';
import { handles, type ResourceChange } from '../../plugins';
import { isInput, kindOf, matchesFile } from '../../project/file-kinds';
import { hasPlaceholders } from '../../project/filtering';
import { RanOnce } from '../../stale/ran-once';
import { staleResource } from '../../stale/resources';
import { reviseResourceWarnings } from '../problems/resource-warnings';
import type { Program, Reload } from '../program';
import type { Attempt } from './attempt';
import { type Delivery, type Resource, ResourceCopies } from './resource-copies';

async function deliver({ base, target }: Program, path: string, file: Resource): Promise<Delivery> {
  return new ResourceCopies(base, target, await projectLoaders(target)).deliver(path, file);
}

/** Delivers the save's resources that are not delivered yet, and returns them for the plug-ins. */
export async function deliverResources(reload: Reload): Promise<ResourceChange[]> {
  const changes: ResourceChange[] = [];
  for (const path of reload.otherFiles) {
    const file = kindOf(reload.base.project, path);
    if (reload.deliveries.has(path) || (file?.kind !== 'resource' && file?.kind !== 'web')) continue;
    const delivery = deliver(reload, path, file);
    reload.deliveries.set(path, delivery);
    // A failure is reported with the file's result.
    const isFile = await delivery.then(
      ({ isFolder }) => !isFolder,
      () => false,
    );
    if (isFile && file.kind === 'resource' && !hasPlaceholders(file))
      changes.push(reload.resourceTexts.changeOf(path, file.name));
  }
  return changes;
}

function unreadWarning({ target, project, evidence }: Program, name: string): Promise<Problem | undefined> {
  evidence.forget();
  target.frames.forgetStacks();
  return staleResource(project, new RanOnce(project, evidence, []), name);
}

/** The result for one file, once the plug-ins have been told. Stores the file's warnings. */
export async function resourceResult(reload: Reload, path: string, file: Resource): Promise<Attempt> {
  const { problems, resourceRefreshes } = reload;
  const { project } = reload.base;
  const { delivered, problem } = await (reload.deliveries.get(path) ?? deliver(reload, path, file));
  const handled = resourceRefreshes.flatMap((result) => result.handled);
  const isInUse = handles(handled, { kind: 'resourceContent', path });
  const reported: Problem[] = resourceRefreshes
    .flatMap((result) => result.problems)
    .filter(({ place }) => 'path' in place && place.path === path);
  const isHandled =
    isInUse ||
    reported.length > 0 ||
    handles(handled, { kind: 'resourceCache', path }) ||
    isInput(project, path) ||
    project.hooks.some(({ files }) => files?.some((pattern) => matchesFile(project, pattern, path)));
  const unread = file.kind === 'resource' && delivered && !isHandled && (await unreadWarning(reload, file.name));

  const standing = problems.of('resource').filter(({ diagnostic }) => diagnostic.file === path);
  const save = { ...reload.resourceTexts.accept(path), problems: unread ? [unread] : reported };
  const diagnostics = problem && !isInUse ? [inFile(path, problem)] : [];
  problems.end('resource', (warning) => standing.includes(warning));
  for (const warning of reviseResourceWarnings(standing, save)) {
    diagnostics.push(inFile(path, warning.problem, warning.line));
    problems.add('resource', warning, diagnostics.slice(-1));
  }
  return { outcome: delivered || isInUse ? 'applied' : 'unchanged', classes: [], diagnostics };
}
