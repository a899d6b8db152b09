// Sees each statement that a refresh sends through JDBC, whether from JPA, MyBatis, a template, Flyway or us, and
// decides whether it may run. HotSwapJdbc.java is the other end.
import { Access, has } from '../../classfile/model';
import { internalName, OBJECT_TYPE } from '../../classfile/names';
import { atReturns, cast } from '../../graft/jdk/patching';
import { runtimeCall } from '../../graft/runtime-calls';
import type { Rewrite } from '../../jvm/remote/patch';
import type { Remote } from '../../jvm/remote/remote';
import { Statement } from '../result';
import { addressOf, isLockTimeout, lockLimitOf } from './address';
import { Effects } from './effects';
import { parserFor } from './parser';

const CONNECTION = 'java/sql/Connection';
const WATCH = [runtimeCall('Jdbc', 'watched', `(${OBJECT_TYPE})${OBJECT_TYPE}`), cast(CONNECTION)];

const watchConnections: Rewrite = (type) => {
  const methods = type.methods.map((method) => {
    const { name, descriptor, code } = method;
    const isWanted = name === 'getConnection' && descriptor.endsWith(`)L${CONNECTION};`) && has(method, Access.Public);
    const instructions = isWanted && code && atReturns(() => WATCH)(method, code.instructions, type);
    return instructions ? { ...method, code: { ...code, instructions } } : method;
  });
  return methods.some((method, at) => method !== type.methods[at]) ? { ...type, methods } : undefined;
};

export interface Frame {
  /** An internal name. */
  className: string;
  method: string;
  line: number;
}

/** A statement that may write, and is about to run. */
export interface Write extends Statement {
  /** The innermost first. */
  frames: Frame[];
  /**
   * Migration tools send such statements to inspect the schema and to set up their connection. Only the report cares.
   */
  isQueryOrSetting: boolean;
}

/** `unlisted` runs the statement, and leaves it out of the report. */
export type Policy = (write: Write) => 'run' | 'unlisted' | 'refuse';

export interface Failure extends Statement {
  message: string;
  isLockTimeout: boolean;
}

const framesIn = (text: string): Frame[] =>
  text.split(' ').map((frame) => {
    const [name = '', method = '', line] = frame.split(':');
    return { className: internalName(name), method, line: Number(line) };
  });

export class JdbcWatch {
  /** The writes that have run, in their order. */
  readonly ran: Statement[] = [];
  /** The first write that failed under the current policy. */
  failure: Failure | undefined;
  private policy: Policy | undefined;
  private last: Statement | undefined;

  constructor(private readonly program: Remote) {}

  /** Patches the data sources that are loaded, each once. */
  async install(): Promise<void> {
    if (!this.program.hasLoaded('java.sql.Connection')) return;
    await this.program.patchSubtypes('javax.sql.DataSource', watchConnections);
    await this.program.patch('java.sql.DriverManager', watchConnections);
  }

  /**
   * Runs `work` under a policy. With no policy nothing is checked, which suits a library that is known only to read.
   */
  async under<T>(policy: Policy | undefined, work: () => Promise<T>): Promise<T> {
    const outer = this.policy;
    this.use(policy);
    this.failure = undefined;
    try {
      return await work();
    } finally {
      this.use(outer);
    }
  }

  private use(policy: Policy | undefined): void {
    this.policy = policy;
    this.program.onQuestion = policy && ((words) => this.answer(policy, words));
  }

  private async answer(policy: Policy, [kind, ...words]: string[]): Promise<string[]> {
    if (kind === 'failed') return this.noteFailure(words);
    const [url = '', frames = '', ...text] = words;
    const statement = { sql: text.join('\0').trim(), database: addressOf(url) };
    const parse = await parserFor(url);
    this.last = undefined;
    if (new Effects(parse).of(statement.sql) === 'reads') return ['yes', '', ''];
    const isQueryOrSetting = /^(select|call|values|set|use)\b/i.test(statement.sql);
    const decision = policy({ ...statement, frames: framesIn(frames), isQueryOrSetting });
    if (decision !== 'run') return decision === 'refuse' ? [] : ['yes', '', ''];
    this.ran.push((this.last = statement));
    return ['yes', ...(lockLimitOf(url) ?? ['', ''])];
  }

  private noteFailure([state = '', code = '', message = '']: string[]): string[] {
    if (this.last) {
      this.ran.pop();
      this.failure ??= { ...this.last, message, isLockTimeout: isLockTimeout(state, code) };
    }
    return [];
  }
}
