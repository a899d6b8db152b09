// A loaded class keeps its kind and its superclass for good, and a new one often starts as an editor's template. A new
// type is therefore not defined while no code uses it. Its loader gets the class file, in case of a look-up by name.
import { annotationsIn } from '../classfile/annotations';
import { Access, type ClassModel, has, supertypeNames } from '../classfile/model';
import { typeOf, withoutReplacements } from '../classfile/names';
import { ofClasses, renameClass } from '../classfile/rename';
import { hasLibraryAnnotations } from '../graft/instructions';
import { unique } from '../graft/program';
import type { CompiledProject, Inputs } from './inputs';
import type { AlignedNest } from './nest';
import type { Plan } from './plan';

/** A new top-level class, or a new member class of a loaded one, with all the classes in it. */
interface NewType {
  name: string;
  topLevel: string;
  classes: string[];
}

const isWithin = (name: string, outer: string): boolean => name === outer || name.startsWith(`${outer}$`);

async function newTypesIn({ topLevel, classes }: AlignedNest, project: CompiledProject): Promise<NewType[]> {
  const isLoaded = (name: string | undefined): boolean =>
    classes.some(({ before, source }) => before && source.name === name);
  const roots = classes.filter(({ before, source }) => {
    const outer = source.innerClasses.find(({ name }) => name === source.name)?.outer;
    const isWritten = !has(source, Access.Synthetic) && withoutReplacements(source.name) === source.name;
    return !before && isWritten && (source.name === topLevel || isLoaded(outer));
  });
  if (roots.length === 0) return [];
  const { built } = await project.nest(topLevel);
  return roots.flatMap(({ source: { name } }) => {
    const own = classes.filter(({ source }) => isWithin(source.name, name));
    // A framework looks for annotated classes, and would load them at once.
    const isNew = own.every(
      ({ before, source }) => !before && !built.has(source.name) && !hasLibraryAnnotations(source),
    );
    return isNew ? [{ name, topLevel, classes: own.map(({ source }) => source.name) }] : [];
  });
}

/** Whether the plan does no more for the type than define its classes, and keep their class states. */
function isOnlyDefined({ define, classStates, steps }: Plan, { name, classes }: NewType): boolean {
  const defined = define.filter((entry) => isWithin(entry.name, name));
  return (
    defined.length === classes.length &&
    defined.every((entry) => classes.includes(entry.name)) &&
    !classStates.some((classState) => classState.belowStub && classes.includes(classState.name)) &&
    !steps.some(({ kind, type }) => kind !== 'state' && classes.includes(type))
  );
}

/** A field or a parameter of the type is no use of it, since the JVM loads no class for a declaration. */
function uses(user: ClassModel, { classes }: NewType): boolean {
  const named = new Set(supertypeNames(user));
  const methods = user.methods.map(({ access, code }) => ({
    access,
    name: '',
    descriptor: '()V',
    code: code && { ...code, variables: [], instructions: code.instructions.filter(({ kind }) => kind !== 'frame') },
  }));
  const onlyCode = { ...user, fields: [], methods, innerClasses: [], components: [], nestMembers: [], permitted: [] };
  const collecting = ofClasses((name) => (named.add(name), name));
  renameClass(onlyCode, collecting);
  const annotations = [user, ...user.fields, ...user.methods]
    .flatMap(({ attributes }) => annotationsIn(user, attributes))
    .join();
  return classes.some((name) => named.has(name) || annotations.includes(typeOf(name)));
}

function usersOf(type: NewType, project: CompiledProject): string[] {
  const all = unique(type.classes.flatMap((name) => project.users(name)));
  return all.filter((name) => {
    const user = !isWithin(name, type.name) && project.type(name);
    return user && uses(user, type);
  });
}

/** Takes the unused new types out of what the plan defines. */
export async function withOnDemand(plan: Plan, nests: AlignedNest[], { project, jvm }: Inputs): Promise<Plan> {
  const unused = new Map<NewType, string[]>();
  for (const nest of plan.define.length > 0 ? nests : [])
    for (const type of await newTypesIn(nest, project))
      if (isOnlyDefined(plan, type)) unused.set(type, usersOf(type, project));
  if (unused.size === 0) return plan;

  const earlier = jvm.onDemand().filter((name) => !plan.define.some((entry) => entry.name === name));
  const dropUsed = (): void => {
    for (let count = Infinity; unused.size < count;) {
      count = unused.size;
      const idle = [...earlier, ...[...unused.keys()].map(({ name }) => name)];
      for (const [type, users] of unused)
        if (users.some((user) => !idle.some((name) => isWithin(user, name)))) unused.delete(type);
    }
  };
  dropUsed();
  for (const type of unused.keys()) if (!(await jvm.canLoadOnDemand(type.topLevel))) unused.delete(type);
  dropUsed();

  const left = new Set([...unused.keys()].flatMap(({ classes }) => classes));
  const offers = [...unused.keys()].map(({ name, classes }) => ({
    name,
    classes: plan.define.filter((entry) => classes.includes(entry.name)),
  }));
  const news = offers.filter(({ classes }) => classes.some(({ name, bytes }) => !jvm.offeredFile(name)?.equals(bytes)));
  const isNews = (name: string): boolean => news.some((offer) => isWithin(name, offer.name));
  return {
    ...plan,
    define: plan.define.filter(({ name }) => !left.has(name)),
    classStates: plan.classStates.filter(({ name }) => !left.has(name)),
    classes: plan.classes.filter((name) => !left.has(name) || isNews(name)),
    steps: plan.steps.filter(({ type }) => !left.has(type)),
    unplaced: [...plan.unplaced, ...[...unused.keys()].map(({ topLevel }) => topLevel)],
    onDemand: news,
  };
}
