// What Spring acts on only while it creates a bean, and so cannot take live.
import type { ClassModel, Member } from '../../classfile/model';
import * as say from '../../diagnostics/catalogue';
import { type Problem } from '../../diagnostics/diagnostic';
import { withKey } from '../../graft/record';
import { annotationsOf, type ClassChange, isAnnotated } from '../changes';
import type { Context } from './context';

/** Spring gathers these when all beans exist, which is over for a new bean too. */
const GATHERED =
  'Bean|EventListener|TransactionalEventListener|Before|After\\w*|Around|Import|Enable\\w+|PropertySource';
/** A new bean gets these, and one that exists does not. */
const AT_CREATION =
  'Scheduled|\\w+Listener|PostConstruct|PreDestroy|Scope|Primary|Profile|Conditional\\w*|Order|ConfigurationProperties|Query';
/** These need a proxy whose advice has the given word in its name. */
const ADVISED: Record<string, string> = {
  Transactional: 'Transaction',
  'Cacheable|CacheEvict|CachePut': 'Cache',
  Async: 'Async',
  'PreAuthorize|PostAuthorize|Secured|RolesAllowed': 'security',
  Validated: 'Validation',
};

/** A bean that exists is mapped and injected again, and its transactions and caches are looked up again. */
const TAKEN =
  /^org\/springframework\/(web\/bind\/annotation|beans\/factory\/annotation|stereotype)\/|\/(Transactional|Cacheable|CacheEvict|CachePut|Inject|Named|Resource|Valid)$/;

const matching = (text: string, names: string): string[] =>
  text
    .split('@L')
    .filter((one) => /^(org\/(springframework|aspectj)|jakarta|javax)\//.test(one) && isAnnotated(one, names));
const nameOf = (annotation: string): string => /(\w+);/.exec(annotation)?.[1] ?? '';

export async function warnOfStartupOnly(
  context: Context,
  change: ClassChange,
  beans: string[],
  isNewBean: boolean,
): Promise<void> {
  const { name: className, before, after, members, oldMembers, reannotated } = change;
  if (!after || beans.length === 0) return;
  const warn = (member: Member | undefined, problem: Problem): void =>
    context.verdict.needsRestart({ className, member }, problem);
  context.verdict.read(className, isNewBean ? /./ : TAKEN);
  context.verdict.read(className, new RegExp(`/(${Object.keys(ADVISED).join('|')})$`), 'newMembers');
  const names = isNewBean ? GATHERED : `${GATHERED}|${AT_CREATION}`;
  const read = (type: ClassModel | undefined, member?: Member): string[] =>
    matching(annotationsOf(type, member), names);
  const onlyAtStart = (annotation: string): Problem => say.springReadsOnce(nameOf(annotation));

  for (const member of members)
    for (const annotation of read(after, member).slice(0, 1)) warn(member, onlyAtStart(annotation));
  const [now, then] = [read(after), read(before)];
  const gone = oldMembers
    .filter((old) => !members.some((m) => m.name === old.name && read(after, m).length > 0))
    .flatMap((old) => read(before, old));
  const [ofClass] = [...now.filter((one) => !then.includes(one)), ...then.filter((one) => !now.includes(one)), ...gone];
  if (ofClass) warn(undefined, onlyAtStart(ofClass));
  for (const member of isNewBean ? [] : [...members, ...(reannotated ? [undefined] : [])]) {
    for (const [annotations, word] of Object.entries(ADVISED)) {
      const [annotation] = matching(annotationsOf(after, member), annotations);
      const old = member && withKey(oldMembers, member);
      if ((old || !member) && matching(annotationsOf(before, old), annotations).length > 0) continue;
      for (const bean of annotation ? beans : []) {
        const advice = await (await context.adviceOf(bean))?.call('getAdvisors').texts('getAdvice.getClass.getName');
        if (advice?.some((one) => one.includes(word)) || !(await context.targetOf(bean))) continue;
        warn(member, say.beanLacksProxy(nameOf(annotation ?? '')));
      }
    }
  }
}
