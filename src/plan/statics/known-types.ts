// Tables of library classes, whose code is not analysed. A class that is not listed may hold data and have side
// effects.
import type { MemberRef } from '../../classfile/model';

const anyOf = (...patterns: RegExp[]): string => patterns.map(({ source }) => source).join('|');

/** Immutable classes, though some have fields that cache. An object counts if one of its supertypes is listed. */
const IMMUTABLE = anyOf(
  /java\.lang\.(Boolean|Character|Byte|Short|Integer|Long|Float|Double|Class|ClassLoader|Module|Package)/,
  /java\.lang\.(reflect\.(Member|Type)|invoke\.(MethodHandle|MethodType|VarHandle))/,
  /java\.(math\.\w+|time\.(format\.)?(?!\w*Builder|Clock|InstantSource)[A-Z]\w*|util\.(Locale|UUID|Currency|regex\.Pattern))/,
  /java\.(nio\.(charset\.Charset|file\.Path)|io\.File|net\.(URI|URL|InetAddress|InetSocketAddress)|awt\.(Color|Font))/,
  /kotlin\.text\.Regex|scala\.util\.matching\.Regex/,
);

/** Collections that cannot be changed, though their elements may. */
const UNMODIFIABLE = anyOf(
  /java\.util\.(ImmutableCollections\$\w+|Collections\$(Unmodifiable|Empty|Singleton|Copies)\w*)/,
  /com\.google\.common\.collect\.Immutable\w+|kotlin\.(collections\.Empty\w+|enums\.EnumEntries)/,
);

/** Classes whose fields change with use, but hold only settings, buffers and caches. */
const DATALESS = anyOf(
  /(java\.util\.logging|org\.slf4j|org\.apache\.[\w.]+|org\.jboss\.logging)\.Log(ger)?|java\.lang\.System\$Logger/,
  /java\.text\.(Format|Collator)|java\.security\.MessageDigest|java\.util\.(Random|SplittableRandom|ResourceBundle|TimeZone)/,
  /com\.fasterxml\.jackson\.databind\.Object(Mapper|Reader|Writer)|tools\.jackson\.databind\.ObjectMapper|com\.google\.gson\.Gson/,
);
const NONE = '(?!)';

/** A call that gives a setting to one of the dataless objects. */
export const isSetting = ({ name }: MemberRef): boolean =>
  /^(set|add|remove|register|configure|enable|disable|apply|activate|findAndRegister)/.test(name);

/** The patterns in the form that HotSwapValues.java takes. Settings that the program has made count as data. */
export const kindsOfObjects = (isConfigured: boolean): string =>
  [IMMUTABLE, UNMODIFIABLE, isConfigured ? NONE : DATALESS].join('\n');

/** Matches `owner.name` of the calls that act on nothing but their operands. */
const REPEATABLE = new RegExp(
  `^(${anyOf(
    /\[.*|java\/lang\/(Object|Enum|Record|String\w*|CharSequence|Comparable|Iterable|(Strict)?Math|\w*Exception|\w*Error)\..*/,
    /java\/lang\/(Boolean|Character|Byte|Short|Integer|Long|Float|Double|Number)\..*/,
    /java\/lang\/(Class\.(get\w*Name|desiredAssertionStatus)|System\.(getProperty|getenv|lineSeparator|arraycopy))/,
    /java\/(math|text|time|nio\/charset|util\/(function|stream|regex|concurrent\/atomic))\/.*/,
    /java\/util\/(?!Timer|Scanner|ServiceLoader|Formatter|Date|\w*Calendar|\w*Random)[\w$]+\..*/,
    /java\/util\/concurrent\/((Concurrent|CopyOnWrite)[\w$]+\..*|\w*(Queue|Deque)\.(<init>|add|offer)|TimeUnit\.to\w+)/,
    /java\/(util\/(Random|concurrent\/(locks\/\w+|Semaphore|CountDownLatch))|io\/File)\.<init>/,
    /java\/awt\/(Dimension|Point|Rectangle|Insets|Color|BasicStroke|geom\/[\w$]+)\.<init>/,
    /java\/(lang\/ThreadLocal\.(<init>|withInitial)|nio\/file\/Paths?\.(get|of|resolve)|net\/URI\.create)/,
    /.*\/(Logger|LoggerFactory|LogManager|LogFactory|System)\.getLog(ger)?/,
    /kotlin\/((collections|ranges|text|enums|jvm\/internal)\/.*|(Pair|Triple|TuplesKt|LazyKt)\..*)/,
    /scala\/((collection|runtime)\/.*|(Predef|Tuple|Option|Some|Product|package)[\w$]*\..*)/,
    /com\/google\/common\/collect\/.*/,
  )})$`,
);
/** The calls among REPEATABLE that read the clock or a random source, use other threads, or reach outside. */
const UNREPEATABLE = /^(now|millis|instant|random\w*|shuffled?|setDefault|wait|notify(All)?|parallel\w*|print\w*)$/;

/** Whether the call can be made once more with the same result, and with no other effect. */
export const isRepeatable = ({ owner, name }: MemberRef): boolean =>
  REPEATABLE.test(`${owner}.${name}`) && !UNREPEATABLE.test(name);

const STARTS =
  /^(java\/lang\/Thread[\w$]*\.start\w*|java\/util\/(Timer|concurrent\/Scheduled\w+)\.schedule\w*|(javax\/swing\/Timer|com\/sun\/net\/httpserver\/\w+)\.start)$/;

/** Whether the call starts a thread or schedules a task. */
export const startsThread = ({ owner, name }: MemberRef): boolean => STARTS.test(`${owner}.${name}`);
export const awaitsThread = ({ owner, name }: MemberRef): boolean => owner === 'java/lang/Thread' && name === 'join';

const FUNCTION =
  /java\/util\/(function\/|stream\/|Comparator)|java\/lang\/(Runnable|Iterable)|kotlin\/jvm\/functions\/|scala\/\w*Function|com\/google\/common\/base\//;

/** Whether the call may run a lambda. A lambda that is only stored in a collection does not run. */
export const mayCallBack = ({ owner, descriptor }: MemberRef): boolean =>
  FUNCTION.test(`${owner} ${descriptor}`) && !/^(java\/lang\/ThreadLocal|kotlin\/LazyKt)$/.test(owner);
