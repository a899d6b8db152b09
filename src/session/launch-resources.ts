// A launched program reads resources from their source folders, unless the build filters or generates some. It then
// gets a folder with each of them once, since a library that scans the class path would run a migration twice.
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { copyOver, makeFolder } from '../project/disk';
import { hasPlaceholders } from '../project/filtering';
import type { Module, Project } from '../project/model';

const modified = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

const outputOf = ({ resourceOutput, outputs }: Module): string => resourceOutput ?? outputs[0] ?? '';

function filesIn(module: Module, roots: string[]): { module: Module; root: string; name: string }[] {
  return [...new Set(roots)].flatMap((root) =>
    globSync('**', { cwd: root, dot: true }).map((name) => ({ module, root, name })),
  );
}

/** Gives each filtered module its folder in `scratch`. */
export function placeResources({ modules }: Project, scratch: string): void {
  for (const [at, module] of modules.entries())
    if ((module.filters?.length || module.generatesResources) && !module.isTest)
      module.stagedResources = join(scratch, `resources-${at}`);
}

/** The folders from which a launched program reads a module's resources. */
export const resourceFoldersOf = ({ stagedResources, resourceRoots }: Module): string[] =>
  stagedResources ? [stagedResources] : resourceRoots;

/** Fills the staging folders with the resources: generated ones, sources, and the build's copy of each filtered one. */
export async function stageResources({ modules, buildFiles, build }: Project, cancel?: AbortSignal): Promise<void> {
  const staged = modules.filter((module) => module.stagedResources);
  const sources = staged.flatMap((module) => filesIn(module, module.resourceRoots.toReversed()));
  const filtered = new Set(sources.filter(hasPlaceholders));
  const isStale = [...filtered].some(
    ({ module, root, name }) =>
      modified(join(outputOf(module), name)) < Math.max(...[join(root, name), ...buildFiles].map(modified)),
  );
  if (isStale) await build?.('resources', cancel);
  const built = staged
    .flatMap((module) => filesIn(module, [outputOf(module)]))
    .filter(({ name }) => !name.endsWith('.class'));
  const copies = new Map(
    [...built, ...sources.filter((file) => !filtered.has(file))].map(({ module, root, name }) => [
      join(module.stagedResources ?? root, name),
      join(root, name),
    ]),
  );
  for (const folder of staged.flatMap((module) => module.stagedResources ?? [])) {
    rmSync(folder, { recursive: true, force: true });
    makeFolder(folder);
  }
  for (const [copy, source] of copies) copyOver(source, copy);
}
