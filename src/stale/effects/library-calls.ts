// Assumptions about calls into libraries, whose code is not read. In doubt, a call changes something.
import type { MemberRef } from '../../classfile/model';
import type { Term } from './terms';

const CHECK =
  /^(requireNonNull$|check[A-Z]|not(Null|Empty|Blank)$|is(True|False)$|assert|verify|has(Text|Length)$|state$)/;
const LOGGER = /(Logger|\/Log)$/;
const LOG_CALL = /^(at)?(trace|debug|info|warn(ing)?|error|fatal|severe|fine(r|st)?|config|log)[fv]?$/i;
const VALUES = /^java\/(lang|util|math|time|text|nio\/charset)\/|^java\/nio\/file\/Paths?$|^java\/net\/URI$/;
const CHANGES =
  /^(add|put|remove|set|offer|poll|push|pop|append|insert|incr|decr|getAnd|updateAnd|compareAnd|compute|merge|schedule|submit|start|register|[a-z]+Async$)/;
const ASKS = /^((get|is|has|to)([A-Z]|$)|(of|valueOf|size|name|equals|hashCode|contains)$)/;
/** The JDK's classes whose methods change nothing but their own object. */
const CONTAINER =
  /^\[|^java\/lang\/StringBu|^java\/util\/(concurrent\/)?\w*(Map|List|Set|Queue|Deque|Properties|Joiner)$/;

/** Whether the call either throws or gives its first argument back. */
export const isCheck = ({ name }: MemberRef): boolean => CHECK.test(name);

export function isLog({ owner, name }: MemberRef, [receiver]: Term[]): boolean {
  const isConsole = /^get java\/lang\/System\.(out|err)$/.test(receiver?.op ?? '');
  return isConsole || name === 'printStackTrace' || (LOGGER.test(owner) && LOG_CALL.test(name));
}

/** Whether a call whose result is used does no more than compute it. */
export function onlyComputes({ owner, name }: MemberRef, args: Term[]): boolean {
  if (VALUES.test(owner) || owner.startsWith('[')) return !CHANGES.test(name);
  return ASKS.test(name) && !args.some(({ closure }) => closure);
}

export const isContainer = (className: string | undefined): boolean => CONTAINER.test(className ?? '');

/** Whether the constructor takes only a hint of the size. A blocking queue's capacity is a bound, so it counts. */
export const takesCapacity = ({ owner, descriptor }: MemberRef): boolean =>
  isContainer(owner) && !owner.includes('Blocking') && /^\(IF?I?\)/.test(descriptor);
