// The questions that the JDK would put to the JVM in places that we know, and how those places ask the runtime instead.
// `hashCode` is the JVM's own and cannot be guarded, and a cast to `Comparable` is no call at all.
import { type Instruction, type MemberRef, type Method, selectorOf } from '../../classfile/model';
import { OBJECT_TYPE } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { runtimeCall } from '../../graft/runtime-calls';
import { classTest, isClassWalk } from './type-tests';

export const COMPARABLE = 'java/lang/Comparable';
export const CLOSEABLE = 'java/io/Closeable';
export const HASH_CODE = 'hashCode()I';
/** A class's name, which a replacement class has to give as the source has it, and by which it has to be found. */
export const NAMES = 'getName()';

/** The class files of proxies, which HotSwapGenerated.java is shown as they are made. */
export const PROXIES = 'generate()';

/** The walk up to an inserted superclass, for the JDK's code that takes no member from a class but its own. */
export const SUPERCLASS = 'getSuperclass()';

const inUtil = (names: string): string[] => names.split(/\s+/).map((name) => `java/util/${name}`);

/** The classes, of any version, that apply it to what they are given. A test holds this against the JDKs. */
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

/** Its users are found by a search, since no list has them. */
export const isSearched = (route: string): boolean => !(route in USERS);

export const HASH_OF = runtimeCall('Collections', 'hashCode', `(${OBJECT_TYPE})I`);

export const callsHashCode = (op: number, ref: MemberRef): boolean =>
  (op === Op.invokevirtual || op === Op.invokeinterface) && selectorOf(ref) === HASH_CODE;

export const NAME_CALLS = ['getName', 'forName'];
export const SOURCE_NAME = runtimeCall('Replacements', 'sourceName', '(Ljava/lang/String;)Ljava/lang/String;');
const REPLACEMENT = runtimeCall('Replacements', 'current', '(Ljava/lang/Class;)Ljava/lang/Class;');

/** What has to follow a call that takes or gives a class's name. */
export function afterNameCall({ owner, name }: MemberRef): Instruction | undefined {
  return owner === 'java/lang/Class' ? [SOURCE_NAME, REPLACEMENT][NAME_CALLS.indexOf(name)] : undefined;
}

const WITHOUT_CASTS = runtimeCall('Generated', 'withoutCasts', '([B)[B');

function routeOf(instruction: Instruction, routed: string[]): Instruction | Instruction[] | undefined {
  const next = instruction.kind === 'member' && routed.includes(NAMES) && afterNameCall(instruction.ref);
  if (next) return [instruction, next];
  if (
    instruction.kind === 'member' &&
    routed.includes(SUPERCLASS) &&
    isClassWalk(instruction.ref) &&
    instruction.ref.name === 'getSuperclass'
  )
    return classTest(instruction.ref);
  if (
    instruction.kind === 'member' &&
    routed.includes(PROXIES) &&
    /^generate.*\)\[B$/.test(selectorOf(instruction.ref))
  )
    return [instruction, WITHOUT_CASTS];
  if (
    instruction.kind === 'member' &&
    instruction.ref.owner === 'java/lang/Object' &&
    callsHashCode(instruction.op, instruction.ref)
  )
    return routed.includes(HASH_CODE) ? HASH_OF : undefined;
  if (!routed.includes(COMPARABLE)) return undefined;
  if (instruction.kind === 'member' && instruction.ref.owner === COMPARABLE && instruction.ref.name === 'compareTo')
    return runtimeCall('Collections', 'compareTo', `(${OBJECT_TYPE}${OBJECT_TYPE})I`);
  if (instruction.kind !== 'type' || instruction.name !== COMPARABLE) return undefined;
  if (instruction.op === Op.instanceof) return runtimeCall('Collections', 'isComparable', `(${OBJECT_TYPE})Z`);
  return instruction.op === Op.checkcast
    ? runtimeCall('Collections', 'asComparable', `(${OBJECT_TYPE})${OBJECT_TYPE}`)
    : undefined;
}

/** The same method if it has no such place. */
export function withJdkPatches(method: Method, routed: string[]): Method {
  const { code } = method;
  if (!code?.instructions.some((instruction) => routeOf(instruction, routed))) return method;
  return {
    ...method,
    code: {
      ...code,
      instructions: code.instructions.flatMap((instruction) => routeOf(instruction, routed) ?? instruction),
    },
  };
}
