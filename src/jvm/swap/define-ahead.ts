// Gives loaders classes before the program asks for them, so that they never read those class files.
import { emptyPlan, type Plan } from '../../plan/plan';
import type { LoadedType } from '../class-index';
import type { LoaderGroup } from '../loaders';
import type { Target } from '../target';
import { applyPlans } from './apply';
import { LoaderScope } from './loader-scope';

/** Whether two classes were built into the same folder. */
type AreNeighbours = (name: string, other: string) => boolean;

const ATTEMPTS = 5;

/** A class file may be gone, so a loader cannot be asked whether it has it. */
class ScopeOfFolders extends LoaderScope {
  constructor(
    target: Target,
    scope: LoaderGroup,
    private readonly areNeighbours: AreNeighbours,
  ) {
    super(target, scope);
  }

  override siblingOf(name: string): LoadedType | undefined {
    const { classes, loaders } = this.scope;
    const inLoader = (loader: LoadedType['loader']): LoadedType[] =>
      [classes.find((type) => type.loader === loader && this.areNeighbours(name, type.name)) ?? []].flat();
    return super.siblingOf(name) ?? loaders.flatMap(inLoader)[0];
  }
}

async function defineIn(target: Target, scope: LoaderScope, classes: Plan['define']): Promise<void> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    await target.sync();
    await target.jvm.classes.withLoaders(classes.flatMap(({ name }) => target.jvm.classes.named(name)));
    const define: Plan['define'] = [];
    for (const entry of classes)
      if (!scope.isLoaded(entry.name) && (await scope.canDefine(entry.name))) define.push(entry);
    if (define.length === 0) return;
    const { kind } = await applyPlans(target, [{ scope, plan: { ...emptyPlan(), define } }]);
    if (kind === 'outdated') continue;
    // A class that cannot be linked, for lack of an optional library, must not keep the others out.
    if (kind === 'failed' && define.length > 1) for (const entry of define) await defineIn(target, scope, [entry]);
    return;
  }
}

/** Supertypes come first among `classes`. No swap may be under way. */
export async function defineAhead(
  target: Target,
  classes: Plan['define'],
  areNeighbours: AreNeighbours,
): Promise<void> {
  const defineInAll = async (): Promise<void> => {
    for (const scope of classes.length > 0 ? await target.scopes() : [])
      await defineIn(target, new ScopeOfFolders(target, scope, areNeighbours), classes);
  };
  const done = defineInAll().finally(() => target.invokeThread.release());
  target.idle = done.catch(() => undefined);
  await done;
}
