// Asks a JVM whether a finding's condition holds. The answer is undefined where the heap is too large to find out.
import { Access, type Field, isStatic, selectorOf } from '../../classfile/model';
import { isReference, typeOf } from '../../classfile/names';
import type { Condition, Spared } from '../../diagnostics/diagnostic';
import { type Home, keyOf, storageOf } from '../../graft/class-state';
import { RUNTIME_PREFIX } from '../../graft/runtime-calls';
import { ClassStatus } from '../../jdwp/client';
import { type Id, NULL } from '../../jdwp/codec';
import { ifGone, type LoadedType } from '../class-index';
import { readField, readStatic } from '../fields';
import type { Target } from '../target';

type Answer = Promise<boolean | undefined>;
/** The class as one loader scope has it, then its subtypes. */
type Family = (name: string, withSubtypes: boolean) => Promise<LoadedType[]>;

const SAMPLE = 50;
const SEARCH_MS = 300;
/** Where the JDK's collections keep their size. */
const SIZES = [
  ['size'],
  ['baseCount'],
  ['elementCount'],
  ['map', 'size'],
  ['map', 'baseCount'],
  ['m', 'size'],
  ['c', 'size'],
];
const FILED = {
  hashed: { entry: /HashMap\$(Node|TreeNode|Entry)$|Hashtable\$Entry$/, owner: /ImmutableCollections\$(Set|Map)N$/ },
  sorted: { entry: /TreeMap\$Entry$|SkipListMap\$Node$/, owner: /\/(TreeMap|Priority\w*Queue|ConcurrentSkipListMap)$/ },
};

async function isFilled({ jvm }: Target, object: Id): Promise<boolean> {
  for (const path of object === NULL ? [] : SIZES) {
    const size = await readField(jvm.jdwp, object, path);
    if (size !== undefined) return size > 0;
  }
  return object !== NULL;
}

/** A field of the newest source, and where the JVM keeps it. */
interface Stored {
  holder: LoadedType;
  name: string;
  /** For an added instance field, whose values are with the runtime. */
  added?: { owner: LoadedType; field: Field; home: Home };
}

/** A name that the source does not have is taken to be that of a loaded field. */
function stored({ jvm, classStates }: Target, owner: LoadedType, name: string): Stored {
  const classState = classStates.get(owner.id);
  const field = classState?.source.fields.find((candidate) => candidate.name === name);
  if (!classState || !field) return { holder: owner, name };
  const place = storageOf(classState, field);
  const holder = jvm.classes.named(place.owner).find(({ loader }) => loader === owner.loader) ?? owner;
  const home = classState.fieldHomes[keyOf(field)];
  return { holder, name: place.name, added: home && !isStatic(field) ? { owner, field, home } : undefined };
}

async function staticValue(target: Target, family: Family, place: { owner: string; name: string }): Promise<Id> {
  const [owner] = await family(place.owner, false);
  const field = owner && stored(target, owner, place.name);
  return field ? readStatic(target.jvm, field.holder, field.name) : NULL;
}

async function inSomeObject({ heap }: Target, types: LoadedType[], test: (object: Id) => Promise<boolean>): Answer {
  const objects = await heap.sample(types, SAMPLE);
  for (const object of objects ?? []) if (await test(object).catch(ifGone(false))) return true;
  return objects && objects.length < SAMPLE ? false : undefined;
}

/** `question` is a method of HotSwapField.java. */
async function askOfAddedField(
  { jvm, invokeThread }: Target,
  question: 'isLinked' | 'hasLeftBehind',
  holder: LoadedType,
  name: string,
): Promise<boolean> {
  const companion = await jvm.classes.classObjectOf(holder);
  const { bits } = await invokeThread.use((invoker) =>
    invoker.call(`${RUNTIME_PREFIX}Field`, question, companion, name),
  );
  return bits !== 0n;
}

/** Whether some object has a value for an added field that passes the test. No initializer runs for the answer. */
async function inAddedField(
  target: Target,
  types: LoadedType[],
  { holder, name, added }: Required<Stored>,
  test: (value: bigint) => Promise<boolean>,
): Answer {
  const { jvm, runtime, invokeThread } = target;
  const { descriptor } = added.field;
  if (!(await askOfAddedField(target, 'isLinked', holder, name))) return false;
  return inSomeObject(target, types, async (object) => {
    const value = await invokeThread.use(() =>
      runtime.addedField(holder.id, name, added.owner.id, descriptor, object, false),
    );
    if (value === undefined) return false;
    return test(isReference(descriptor) ? value : ((await readField(jvm.jdwp, value, ['value'])) ?? NULL));
  });
}

/** Whether the field passes the test, in its class or in one of its objects. */
async function inField(
  target: Target,
  types: LoadedType[],
  name: string,
  test: (value: bigint) => Promise<boolean>,
): Answer {
  const { jdwp } = target.jvm;
  const [owner] = types;
  if (!owner) return false;
  const { added, ...place } = stored(target, owner, name);
  if (added) return inAddedField(target, types, { ...place, added }, test);
  const field = (await jdwp.fields(place.holder.id)).find((candidate) => candidate.name === place.name);
  if (!field) return false;
  if (field.access & Access.Static) return test((await jdwp.getStatic(place.holder.id, field.id)).bits);
  return inSomeObject(target, types, async (object) => test((await jdwp.getField(object, field.id)).bits));
}

/** An object that has not used an added field yet will get what the newest constructors give it. */
async function isSettled(target: Target, family: Family, type: string, name: string): Answer {
  const [owner] = await family(type, false);
  const home = owner && stored(target, owner, name).added?.home;
  if (!home || home.carried || home.partial) return true;
  return inField(target, await family(type, true), name, () => Promise.resolve(true));
}

/** Whether a hashed or sorted collection contains one of the objects, or a project's object that holds one. */
async function areFiled(target: Target, types: LoadedType[], filed: keyof typeof FILED): Answer {
  const { jvm, heap } = target;
  if ((await heap.hasInstances(types, false)) === false) return false;
  const objects = await heap.sample(types, SAMPLE);
  if (!objects || (objects.length > 0 && !jvm.can.traceReferences)) return undefined;
  const open = objects.map((object) => ({ object, depth: 0 }));
  const deadline = Date.now() + SEARCH_MS;
  for (const [count, { object, depth }] of open.entries()) {
    if (count > 2 && Date.now() > deadline) return undefined;
    for (const holder of await heap.holdersOf(object).catch(ifGone([]))) {
      const name = jvm.classes.get(await jvm.jdwp.typeOf(holder).catch(ifGone(NULL)))?.name ?? '[';
      if (FILED[filed].entry.test(name) && (await readField(jvm.jdwp, holder, ['key'])) === object) return true;
      if (FILED[filed].owner.test(name) && (await isFilled(target, holder))) return true;
      const isPart =
        name.startsWith('[') || name.includes('$$Lambda') || (filed === 'hashed' && target.isProjectClass(name));
      if (isPart && depth === 0) open.push({ object: holder, depth: 1 });
    }
  }
  return objects.length < SAMPLE ? false : undefined;
}

/** The objects in the `spared` statics. The value of a replaced static counts only if nothing else holds it. */
async function objectsIn({ jvm, heap }: Target, family: Family, spared: Spared[]): Promise<Id[]> {
  const isHeldOnce = async (object: Id): Promise<boolean> =>
    jvm.can.traceReferences && !(await heap.isLarge()) && (await heap.holdersOf(object)).length <= 1;
  const found = new Set<Id>();
  for (const place of spared) {
    const object = await readStatic(jvm, (await family(place.owner, false))[0], place.name);
    if (object !== NULL && (!place.isReplaced || (await isHeldOnce(object)))) found.add(object);
  }
  return [...found];
}

async function hasOthers(
  target: Target,
  family: Family,
  { type, statics }: Extract<Condition, { kind: 'otherInstances' }>,
): Promise<boolean> {
  const { jvm, heap } = target;
  const [loaded] = await family(type, false);
  if (!loaded || (await heap.hasInstances([loaded], true)) === false) return false;
  const values: Id[] = [];
  for (const place of statics) values.push(await staticValue(target, family, place));
  for (const object of await jvm.jdwp.instances(loaded.id, values.length + 1))
    if (!values.includes(object) || (await heap.holdersOf(object)).length > 1) return true;
  return false;
}

async function hasArrays({ jvm }: Target, type: string): Answer {
  if (!jvm.can.traceReferences) return true;
  const arrays = await Promise.all(['[', '[['].map((marks) => jvm.jdwp.classesBySignature(marks + typeOf(type))));
  return arrays.flat().length > 0 && (await jvm.jdwp.instanceCounts(arrays.flat())).some((count) => count > 0);
}

function lambdaClasses({ jvm, heap }: Target, owner: string, method: string): Promise<LoadedType[]> {
  return heap.lambdaClasses(
    jvm.classes.startingWith(`${owner}$$`).filter(({ name }) => name.includes('$$Lambda')),
    method,
  );
}

/** An inline mock has no class of its own: its library writes a check into each method of the real one. */
async function isMocked({ jvm, runtime, facts }: Target, [type]: LoadedType[]): Promise<boolean> {
  const dispatchers = facts.mockDispatchers.filter((name) => jvm.classes.named(name).length > 0);
  if (!type || dispatchers.length === 0) return false;
  const bytes = jvm.can.followClassLoading
    ? (await jvm.jdwp.constantPool(type.id).catch(ifGone(undefined)))?.bytes
    : await runtime.loadedBytes(type.id);
  return dispatchers.some((name) => bytes?.includes(name));
}

/** With `certain`, even a large heap is walked. */
export async function holdsIn(target: Target, family: Family, condition: Condition, certain: boolean): Answer {
  const { jvm, heap, frames } = target;
  switch (condition.kind) {
    case 'instances':
    case 'ownInstances': {
      const types = await family(condition.type, condition.kind === 'instances');
      return heap.hasInstances(types, certain, await objectsIn(target, family, condition.spared ?? []));
    }
    case 'arrays':
      return hasArrays(target, condition.type);
    case 'otherInstances':
      return hasOthers(target, family, condition);
    case 'lambda':
      return heap.hasInstances(await lambdaClasses(target, condition.owner, condition.method), certain);
    case 'lambdaMade':
      return (await lambdaClasses(target, condition.owner, condition.method)).length > 0;
    case 'initialized': {
      const [type] = await family(condition.type, false);
      return !!type && !!((await jvm.classes.statusOf(type)) & ClassStatus.Initialized);
    }
    case 'set':
      return inField(target, await family(condition.type, true), condition.field, (value) =>
        Promise.resolve(value !== 0n),
      );
    case 'filled':
      return inField(target, await family(condition.type, true), condition.field, (value) => isFilled(target, value));
    case 'settled':
      return isSettled(target, family, condition.type, condition.field);
    case 'leftBehind': {
      const [companion] = await family(condition.type, false);
      return !!companion && askOfAddedField(target, 'hasLeftBehind', companion, condition.field);
    }
    case 'keys': {
      const { type, lambda, filed } = condition;
      return areFiled(target, await (lambda ? lambdaClasses(target, type, lambda) : family(type, true)), filed);
    }
    case 'mocked':
      return isMocked(target, await family(condition.type, false));
    case 'running': {
      const [type] = await family(condition.type, false);
      const { method } = condition;
      const place = type && (await target.placeOf(type, method));
      return !!place && (await frames.positionIn(place.type, place.method, selectorOf(method))) !== 'nowhere';
    }
    case 'oldFrame':
      return target.runsOldCode(condition.method);
  }
}
