// Patches that make known places in the JDK ask the runtime instead of the JVM. `hashCode` is native and cannot get an
// override check, and a cast to `Comparable` is no call at all. A patch is named by one of the constants here, or by
// the library interface whose uses it rewrites.
import { type Instruction, type InstructionOf, type MemberRef, type Method, selectorOf } from '../../classfile/model';
import { OBJECT, OBJECT_TYPE } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { mapInstructions } from '../../graft/instructions';
import { runtimeCall } from '../../graft/runtime-calls';
import { CLASS, classTest } from './type-tests';

export const COMPARABLE = 'java/lang/Comparable';
export const CLOSEABLE = 'java/io/Closeable';
export const HASH_CODE = 'hashCode()I';
/** Makes a replacement class give the source's name, and be found by it. */
export const NAMES = 'getName()';

/** Passes the class file of each new proxy through HotSwapGenerated.java. */
export const PROXIES = 'generate()';

/** Shows an inserted superclass to JDK code that takes only each class's own members. */
export const SUPERCLASS = 'getSuperclass()';

const inUtil = (names: string): string[] => names.split(/\s+/).map((name) => `java/util/${name}`);

/** For each patch, the classes of any JDK version that need it. A test checks this against the JDKs. */
export const USERS: Record<string, string[]> = {
  [HASH_CODE]: [
    'java/lang/Object',
    ...inUtil(`Objects Arrays AbstractList AbstractSet AbstractMap$SimpleEntry AbstractMap$SimpleImmutableEntry ArrayList
      Collections$CopiesList Collections$ReverseComparator2 EnumMap Formatter$FormatSpecifier HashMap Hashtable
      Hashtable$EntrySet ImmutableCollections$AbstractImmutableList ImmutableCollections$Map1 ImmutableCollections$MapN
      ImmutableCollections$Set12 ImmutableCollections$SetN ImmutableCollections$StableMap$StableEntry KeyValueHolder
      ReverseOrderListView ReverseOrderSortedSetView TreeMap$Entry WeakHashMap concurrent/ConcurrentHashMap
      concurrent/ConcurrentHashMap$KeySetView concurrent/ConcurrentHashMap$MapEntry concurrent/ConcurrentHashMap$Node
      concurrent/CopyOnWriteArrayList concurrent/CopyOnWriteArrayList$Reversed`),
  ],
  [COMPARABLE]:
    inUtil(`Arrays Arrays$NaturalOrder Collections Collections$ReverseComparator ComparableTimSort Comparator
    Comparators$NaturalOrderComparator Map$Entry PriorityQueue TreeMap TreeMap$EntrySpliterator
    concurrent/ConcurrentSkipListMap concurrent/ConcurrentSkipListMap$EntrySpliterator concurrent/PriorityBlockingQueue`),
  [CLOSEABLE]: inUtil('Formatter Scanner'),
  [PROXIES]: ['java/lang/reflect/Proxy$ProxyBuilder', 'java/lang/reflect/Proxy$ProxyClassFactory'],
  [SUPERCLASS]: ['java/beans/Introspector'],
  [NAMES]: [
    'java/lang/Object',
    'java/lang/Throwable',
    ...inUtil('ServiceLoader$LazyIterator ServiceLoader$LazyClassPathLookupIterator'),
  ],
};

/** Whether the classes that need the patch have to be searched for, since `USERS` does not list them. */
export const isSearched = (patch: string): boolean => !(patch in USERS);

export const HASH_OF = runtimeCall('Collections', 'hashCode', `(${OBJECT_TYPE})I`);

export const callsHashCode = (op: number, ref: MemberRef): boolean =>
  (op === Op.invokevirtual || op === Op.invokeinterface) && selectorOf(ref) === HASH_CODE;

export const NAME_CALLS = ['getName', 'forName'];
export const SOURCE_NAME = runtimeCall('Replacements', 'sourceName', '(Ljava/lang/String;)Ljava/lang/String;');
const REPLACEMENT = runtimeCall('Replacements', 'current', '(Ljava/lang/Class;)Ljava/lang/Class;');

/** The instruction that has to follow a call which takes or returns a class's name. */
export function afterNameCall({ owner, name }: MemberRef): Instruction | undefined {
  return owner === CLASS ? [SOURCE_NAME, REPLACEMENT][NAME_CALLS.indexOf(name)] : undefined;
}

const WITHOUT_CASTS = runtimeCall('Generated', 'withoutCasts', '([B)[B');
const COMPARE = runtimeCall('Collections', 'compareTo', `(${OBJECT_TYPE}${OBJECT_TYPE})I`);
const COMPARABLE_TESTS: Record<number, Instruction> = {
  [Op.instanceof]: runtimeCall('Collections', 'isComparable', `(${OBJECT_TYPE})Z`),
  [Op.checkcast]: runtimeCall('Collections', 'asComparable', `(${OBJECT_TYPE})${OBJECT_TYPE}`),
};

function patchedCall(call: InstructionOf<'member'>, patches: string[]): Instruction[] | undefined {
  const { op, ref } = call;
  const naming = patches.includes(NAMES) && afterNameCall(ref);
  if (naming) return [call, naming];
  if (patches.includes(SUPERCLASS) && ref.owner === CLASS && ref.name === 'getSuperclass') return [classTest(ref)];
  if (patches.includes(PROXIES) && /^generate.*\)\[B$/.test(selectorOf(ref))) return [call, WITHOUT_CASTS];
  if (patches.includes(HASH_CODE) && ref.owner === OBJECT && callsHashCode(op, ref)) return [HASH_OF];
  return patches.includes(COMPARABLE) && ref.owner === COMPARABLE && ref.name === 'compareTo' ? [COMPARE] : undefined;
}

/** Returns the same method if the patches change nothing in it. */
export const withJdkPatches = (method: Method, patches: string[]): Method =>
  mapInstructions(method, (instruction) => {
    if (instruction.kind === 'member') return patchedCall(instruction, patches);
    const isComparable = instruction.kind === 'type' && instruction.name === COMPARABLE && patches.includes(COMPARABLE);
    return isComparable ? COMPARABLE_TESTS[instruction.op] : undefined;
  });
