// The resources and web files of one save. They reach the program before the frameworks are told of the save's classes,
// so that a property and the code that reads it are one change.
import type { CodeBase } from '../../compiler/code-base';
import { inFile } from '../../diagnostics/diagnostic';
import { handles, type RefreshResult, type ResourceChange } from '../../plugins';
import { Loaded } from '../../jvm/loader-view';
import type { Target } from '../../jvm/target';
import { isInput, kindOf, matchesFile } from '../../project/file-kinds';
import { hasPlaceholders } from '../../project/filtering';
import type { Accounting, Alongside } from './after-swap';
import type { Attempt } from './attempt';
import { type Delivery, type Resource, Resources } from './resource-copies';

export class SavedResources implements Alongside {
  readonly refreshed: RefreshResult[] = [];
  paths: string[] = [];
  private readonly deliveries = new Map<string, Promise<Delivery>>();

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly accounting: Accounting,
  ) {}

  /** The save has grown to `paths`. Those that were `written` since the last call are taken again. */
  grow(paths: string[], written: Iterable<string>): void {
    this.paths = paths;
    for (const path of written) this.deliveries.delete(path);
  }

  async take(): Promise<ResourceChange[]> {
    const changes: ResourceChange[] = [];
    for (const path of this.paths.filter((path) => !this.deliveries.has(path))) {
      const file = kindOf(this.base.project, path);
      if (file?.kind !== 'resource' && file?.kind !== 'web') continue;
      const delivery = this.deliver(path, file);
      this.deliveries.set(path, delivery);
      const isFile = await delivery.then(
        ({ isFolder }) => !isFolder,
        () => false,
      );
      if (isFile && file.kind === 'resource' && !hasPlaceholders(file))
        changes.push(this.accounting.resources.changeOf(path, file.name));
    }
    return changes;
  }

  private async deliver(path: string, file: Resource): Promise<Delivery> {
    const loaded = new Loaded(this.target, await this.target.helper.acquire());
    return new Resources(this.base, loaded, await loaded.views()).deliver(path, file);
  }

  /** What has come of one of them, once the frameworks have been told. */
  async attemptFor(path: string, file: Resource): Promise<Attempt> {
    const { accounting, refreshed } = this;
    const { project } = this.base;
    const { delivered, problem } = await (this.deliveries.get(path) ?? this.deliver(path, file));
    const handled = refreshed.flatMap((result) => result.handled);
    const isTaken = handles(handled, { kind: 'resourceContent', path });
    const isHooked = project.hooks.some(({ files }) => files?.some((pattern) => matchesFile(project, pattern, path)));
    const told = refreshed
      .flatMap(({ problems }) => problems)
      .filter(({ place }) => 'path' in place && place.path === path);
    const isClaimed =
      isTaken ||
      isHooked ||
      isInput(project, path) ||
      told.length > 0 ||
      handles(handled, { kind: 'resourceCache', path });
    const isOpen = file.kind === 'resource' && delivered && !isClaimed;
    const unclaimed = isOpen ? await accounting.resourceProblem(file.name) : undefined;
    const standing = accounting.resources.settle(
      path,
      [...told, ...(unclaimed ? [unclaimed] : [])].map(({ severity, code, message }) => ({ severity, code, message })),
    );
    return {
      outcome: delivered || isTaken ? 'applied' : 'unchanged',
      classes: [],
      diagnostics: [...(problem && !isTaken ? [inFile(path, problem)] : []), ...standing],
    };
  }
}
