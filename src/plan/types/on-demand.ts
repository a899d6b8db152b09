// A class that the JVM has loaded keeps its kind and its superclass for good, and a new file often starts as an editor's
// template. So a new type is not defined while nothing uses it. Its loader gets the class file, in case it is asked by name.
import type { ClassModel } from '../../classfile/model';
import { hostOf } from '../../graft/record';
import { RUNTIME_PREFIX } from '../../graft/runtime-calls';
import type { CompiledProject, LoadedProgram } from '../inputs';
import type { AlignedNest } from '../nest';
import type { Plan } from '../plan';
import { librarysAnnotations } from './limits';

/** The nests that use a top-level class or one of the classes in it, apart from its own. */
export const nestsUsing = (project: CompiledProject, topLevel: string): string[] =>
  project
    .users(topLevel)
    .flatMap((user) => project.topLevelOf(user) ?? [])
    .filter((user) => user !== topLevel);

/** A framework looks for such a class, and will load it at once. */
const isSought = (type: ClassModel): boolean =>
  [undefined, ...type.fields, ...type.methods].some((member) => librarysAnnotations(type, member).length > 0);

/** Whether the plan does no more for the nest than define its classes as they were compiled. */
function isOnlyDefined({ define, records }: Plan, { classes }: AlignedNest): boolean {
  const names = classes.map(({ source }) => source.name);
  const own = define.filter(({ name }) => names.includes(hostOf(name)));
  return (
    own.length === names.length &&
    own.every(({ name, bytes }) => names.includes(name) && !bytes.includes(RUNTIME_PREFIX)) &&
    !records.some(({ name, stored, gated }) => (stored || gated) && names.includes(name))
  );
}

/** Takes the unused new nests out of what the plan defines. */
export async function withOnDemand(
  plan: Plan,
  nests: AlignedNest[],
  project: CompiledProject,
  jvm: LoadedProgram,
): Promise<Plan> {
  const unused = new Map<string, AlignedNest>();
  for (const nest of plan.define.length > 0 ? nests : []) {
    const isNew = nest.classes.every(({ before, source }) => !before && !isSought(source));
    if (isNew && isOnlyDefined(plan, nest) && (await project.nest(nest.topLevel)).built.size === 0)
      unused.set(nest.topLevel, nest);
  }
  if (unused.size === 0) return plan;
  const earlier = jvm.onDemand().filter((name) => !nests.some(({ topLevel }) => topLevel === name));
  const users = new Map([...unused.keys()].map((name) => [name, nestsUsing(project, name)]));
  const isUsed = (name: string): boolean =>
    !!users.get(name)?.some((user) => !unused.has(user) && !earlier.includes(user));
  const dropUsed = (): void => {
    for (let count = Infinity; unused.size < count;) {
      count = unused.size;
      for (const name of unused.keys()) if (isUsed(name)) unused.delete(name);
    }
  };
  dropUsed();
  for (const name of unused.keys()) if (!(await jvm.canLoadOnDemand(name))) unused.delete(name);
  dropUsed();

  const nestOf = new Map(
    [...unused].flatMap(([topLevel, { classes }]) => classes.map(({ source }) => [source.name, topLevel] as const)),
  );
  return {
    ...plan,
    define: plan.define.filter(({ name }) => !nestOf.has(name)),
    records: plan.records.filter(({ name }) => !nestOf.has(name)),
    unplaced: [...plan.unplaced, ...unused.keys()],
    onDemand: [...unused.keys()].map((topLevel) => ({
      topLevel,
      classes: plan.define.filter(({ name }) => nestOf.get(name) === topLevel),
    })),
  };
}
