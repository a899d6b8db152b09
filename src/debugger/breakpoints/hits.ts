// What every kind of breakpoint does when it is reached: its condition, its hit count and its message.
import { EventEmitter } from 'node:events';
import type { JdwpEvent } from '../../jdwp/events';
import { messageOf } from '../../project/setup-error';
import type { Evaluator } from '../evaluator';
import type { Stacks } from '../stacks';
import type { Stop, Threads } from '../threads';

export interface Conditions {
  condition?: string;
  hitCondition?: string;
  logMessage?: string;
}

export interface Breakpoint extends Conditions {
  id: number;
  hits: number;
  /** Where the editor should show one that stands on a line: the first from there on that has code. */
  shownLine?: number;
  column?: number;
  /** Why it is not in force. */
  problem?: string;
}

const HIT_CONDITION = /^\s*(>=|<=|==|>|<|%|=)?\s*(\d+)\s*$/;

export const faultIn = ({ hitCondition }: Conditions): string | undefined =>
  !hitCondition?.trim() || HIT_CONDITION.test(hitCondition)
    ? undefined
    : 'A hit count is a number, with one of > >= < <= % before it if you like.';

function hitsMatch({ hitCondition, hits }: Breakpoint): boolean {
  const [, operator = '==', digits] = HIT_CONDITION.exec(hitCondition ?? '') ?? [];
  const count = Number(digits);
  const verdicts: Record<string, boolean> = {
    '>=': hits >= count,
    '<=': hits <= count,
    '>': hits > count,
    '<': hits < count,
    '%': hits % count === 0,
  };
  return digits === undefined || (verdicts[operator] ?? hits === count);
}

export class Hits extends EventEmitter<{ changed: [Breakpoint]; output: [text: string] }> {
  lastId = 0;

  constructor(private readonly parts: { stacks: Stacks; threads: Threads; evaluator: Evaluator }) {
    super();
  }

  /** `place` ends the words "The breakpoint on". */
  async take(
    breakpoint: Breakpoint | undefined,
    { thread, location }: JdwpEvent,
    reason: Stop['reason'],
    place: string,
  ): Promise<'hold' | undefined> {
    const { threads, stacks, evaluator } = this.parts;
    if (!breakpoint || !thread || threads.isOurs(thread) || threads.isRepeating(thread, location)) return undefined;
    const { condition, logMessage } = breakpoint;
    const stop = { reason, breakpoints: [breakpoint.id] };
    try {
      const frame = condition?.trim() || logMessage ? await stacks.top(thread) : undefined;
      if (frame && condition?.trim() && !(await evaluator.test(frame, condition))) return undefined;
      breakpoint.hits++;
      if (!hitsMatch(breakpoint)) return undefined;
      if (!frame || !logMessage) return threads.hold(thread, stop);
      this.emit('output', await evaluator.format(frame, logMessage));
      return undefined;
    } catch (error) {
      // The thread stops, so that a mistake in a condition is noticed.
      this.emit('output', `The breakpoint on ${place} cannot be evaluated: ${messageOf(error)}`);
      return threads.isBlocked(thread) ? 'hold' : threads.hold(thread, stop);
    }
  }
}
