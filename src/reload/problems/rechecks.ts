// Ends the warnings whose cause the program removes by itself, as when an old call returns. The JVM has no event for
// that, so it is asked now and then, and only while such a warning stands.
import { isStatic } from '../../classfile/model';
import type { Code } from '../../diagnostics/codes';
import type { Finding } from '../../diagnostics/diagnostic';
import type { Program } from '../program';
import type { Queue } from '../queue';

const FIRST_WAIT_MS = 50;
const LONGEST_WAIT_MS = 1000;
/** A slow check, over a long link or among many threads, is followed by a pause of this many times its length. */
const REST_FACTOR = 20;

/** Any other warning may have further causes than the one that its condition names. */
const END_WITH_THEIR_CONDITION: Code[] = ['running-frame', 'held-data', 'held-closure'];

export const selfEndingWarnings = ({ problems }: Program): Finding[] =>
  problems.of('code').flatMap(({ finding }) => (END_WITH_THEIR_CONDITION.includes(finding.code) ? finding : []));

/** The self-ending warnings that can be checked without a search of the heap. */
export function polledWarnings(program: Program): Finding[] {
  const isStaticField = (type: string, field: string): boolean =>
    !!program.project.type(type)?.fields.some((other) => other.name === field && isStatic(other));
  return selfEndingWarnings(program).filter(
    ({ onlyIf }) =>
      onlyIf?.kind === 'oldFrame' || (onlyIf?.kind === 'filled' && isStaticField(onlyIf.type, onlyIf.field)),
  );
}

/** Ends each of these warnings whose condition no longer holds. Returns whether any ended. */
export async function endUntrue({ evidence, problems }: Program, findings: Finding[]): Promise<boolean> {
  const over = new Set<Finding>();
  for (const finding of findings)
    if (finding.onlyIf && (await evidence.holds(finding.onlyIf)) === false) over.add(finding);
  return problems.end('code', ({ finding }) => over.has(finding));
}

/** The same between reloads, when the JVM's earlier answers are out of date. */
export function recheck(program: Program, findings: Finding[]): Promise<boolean> {
  program.evidence.forget();
  program.target.frames.forgetStacks();
  return endUntrue(program, findings).finally(() => program.target.invokeThread.release());
}

export class Rechecks {
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(
    private readonly program: Program,
    private readonly queue: Queue,
    private readonly changed: () => void,
  ) {}

  /** Call when a warning may have come, or a thread has stopped or gone on. */
  soon(): void {
    this.after(FIRST_WAIT_MS, true);
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
  }

  /** The first check always calls `changed`, since a stopped thread changes what the editor offers for the warning. */
  private after(wait: number, isFirst: boolean): void {
    clearTimeout(this.timer);
    if (this.isClosed || polledWarnings(this.program).length === 0) return;
    const check = async (): Promise<void> => {
      if (this.isClosed) return;
      const startedAt = performance.now();
      const hasEnded = await recheck(this.program, polledWarnings(this.program)).catch(() => false);
      const rest = REST_FACTOR * (performance.now() - startedAt);
      if (this.timer === timer) this.after(Math.max(Math.min(2 * wait, LONGEST_WAIT_MS), rest), false);
      if (hasEnded || isFirst) this.changed();
    };
    const timer = setTimeout(() => void this.queue.runWhenFree(check), wait).unref();
    this.timer = timer;
  }
}
