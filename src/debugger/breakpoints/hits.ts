// Handles a hit of any kind of breakpoint: checks its condition and hit count, and logs its message.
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
  /** The line where the editor should show a line breakpoint: the next line that has code. */
  shownLine?: number;
  column?: number;
  /** Why the breakpoint is not active. */
  problem?: string;
}

const HIT_CONDITION = /^\s*(>=|<=|==|>|<|%|=)?\s*(\d+)\s*$/;

export const hitConditionError = ({ hitCondition }: Conditions): string | undefined =>
  !hitCondition?.trim() || HIT_CONDITION.test(hitCondition)
    ? undefined
    : 'A hit count is a number, optionally after one of > >= < <= %.';

function hitsMatch({ hitCondition, hits }: Breakpoint): boolean {
  const [, operator = '==', digits] = HIT_CONDITION.exec(hitCondition ?? '') ?? [];
  const count = Number(digits);
  const results: Record<string, boolean> = {
    '>=': hits >= count,
    '<=': hits <= count,
    '>': hits > count,
    '<': hits < count,
    '%': hits % count === 0,
  };
  return digits === undefined || (results[operator] ?? hits === count);
}

export class Hits extends EventEmitter<{ changed: [Breakpoint]; output: [text: string] }> {
  lastId = 0;

  constructor(private readonly parts: { stacks: Stacks; threads: Threads; evaluator: Evaluator }) {
    super();
  }

  /** `place` describes the breakpoint in an error message, after "The breakpoint on". */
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
