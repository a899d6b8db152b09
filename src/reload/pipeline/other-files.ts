// What a change means when it is not to a Java source: a resource, a build file, or another compiler's input or output.
import { execa } from 'execa';
import { ClassFormatError } from '../../classfile/bytes';
import type { CodeBase } from '../../compiler/code-base';
import { readForeignUnits } from '../../compiler/foreign-classes';
import type { Unit } from '../../compiler/unit';
import * as say from '../../diagnostics/catalogue';
import { isLasting } from '../../diagnostics/codes';
import { type Diagnostic, inFile, type Problem } from '../../diagnostics/diagnostic';
import type { Target } from '../../jvm/target';
import { readConfig } from '../../project/config-file';
import { isInput, kindOf } from '../../project/file-kinds';
import type { Notice } from '../../project/model';
import { messageOf } from '../../project/setup-error';
import type { Accounting } from './after-swap';
import { type Attempt, combine, failure, NOTHING } from './attempt';
import { SavedResources } from './saved-resources';
import type { Swapper } from './sources';

const misconfigured = ({ file, line, message }: Notice): Diagnostic => inFile(file, say.misconfigured(message), line);
export class OtherFiles {
  private readonly standing = new Map<string, Diagnostic[]>();
  private ofClasses: Diagnostic[] = [];
  private ofGenerator: Diagnostic[] = [];
  private saved: SavedResources | undefined;
  private readonly stopping = new AbortController();

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly swapper: Swapper,
    private readonly accounting: Accounting,
  ) {}

  get diagnostics(): Diagnostic[] {
    const notices = this.base.project.notices.map(misconfigured);
    return [...notices, ...this.ofClasses, ...this.ofGenerator, ...[...this.standing.values()].flat()];
  }

  /** The files whose last save ended in a fault, such as a full disk, and not in a verdict. */
  get failed(): string[] {
    return [...this.standing]
      .filter(([, all]) => all.some(({ code }) => code === 'reload-failed'))
      .map(([path]) => path);
  }

  clear(): void {
    this.standing.clear();
    this.ofGenerator = [];
    this.accounting.alongside = this.saved = undefined;
  }

  /** Has the build generate its sources again if any of these files is an input of that. Gives whether it has. */
  async generate(paths: string[]): Promise<boolean> {
    const { project } = this.base;
    const [input] = paths.filter((path) => isInput(project, path));
    if (input === undefined) return false;
    this.ofGenerator = [];
    await project.build?.('sources', this.stopping.signal).catch((error: unknown) => {
      this.ofGenerator = [inFile(input, say.generationFailed(messageOf(error)))];
    });
    return true;
  }

  /** Before the save's sources go in. */
  announce(paths: string[], written: Iterable<string>): SavedResources {
    this.saved ??= new SavedResources(this.base, this.target, this.accounting);
    this.saved.grow(paths, written);
    return (this.accounting.alongside = this.saved);
  }

  async handle(saved: SavedResources): Promise<Attempt> {
    const { paths } = saved;
    const kinds = paths.map((path) => kindOf(this.base.project, path)?.kind);
    const edited = paths.find((_, at) => kinds[at] === 'otherSource');
    const attempts = edited !== undefined || kinds.includes('classes') ? [await this.classes(edited)] : [];
    const failed = this.ofGenerator.filter(({ file }) => paths.includes(file));
    if (failed.length > 0) attempts.push({ outcome: 'compile-error', classes: [], diagnostics: failed });
    try {
      await this.accounting.refresh().catch((error: unknown) => attempts.push(failure(error, paths[0] ?? '')));
      for (const path of paths) {
        const attempt = await this.one(path, saved).catch((error: unknown): Attempt => ({
          outcome: 'failed',
          classes: [],
          diagnostics: [inFile(path, say.reloadFailed(messageOf(error)))],
        }));
        this.standing.set(
          path,
          attempt.diagnostics.filter((diagnostic) => !isLasting(diagnostic)),
        );
        attempts.push(attempt);
      }
    } finally {
      this.accounting.alongside = this.saved = undefined;
      await this.target.helper.release().catch(() => undefined);
    }
    return combine(attempts);
  }

  private async one(path: string, saved: SavedResources): Promise<Attempt> {
    const { project } = this.base;
    const file = kindOf(project, path);
    const warn = (problem: Problem): Attempt => ({ ...NOTHING, diagnostics: [inFile(path, problem)] });
    switch (file?.kind) {
      case 'build':
        return warn(say.buildChanged());
      case 'config': {
        const diagnostics = readConfig(project.root).problems.map(misconfigured);
        return diagnostics.length > 0 ? { ...NOTHING, diagnostics } : warn(say.settingsChanged());
      }
      case 'source':
        return warn(say.packageExcluded());
      case 'resource':
      case 'web':
        return saved.attemptFor(path, file);
      case 'hooked':
        return { ...NOTHING, outcome: 'applied' };
      default:
        return NOTHING;
    }
  }

  /** Runs the project's build command if a source of another language was `edited`, and takes up the build's output. */
  private async classes(edited: string | undefined): Promise<Attempt> {
    const { root, buildCommand: [command, ...args] = [] } = this.base.project;
    let attempt: Attempt | undefined;
    if (edited !== undefined && command) {
      const result = await execa(command, args, {
        cwd: root,
        all: true,
        reject: false,
        stdin: 'ignore',
        cancelSignal: this.stopping.signal,
      });
      const problem = say.buildCommandFailed(result.all?.trim() || (result.shortMessage ?? ''));
      if (result.failed) attempt = { outcome: 'compile-error', classes: [], diagnostics: [inFile(edited, problem)] };
    } else if (edited !== undefined) attempt = { ...NOTHING, diagnostics: [inFile(edited, say.needsBuild())] };
    const units = attempt?.outcome === 'compile-error' ? [] : this.finishedUnits();
    if (units.length > 0) attempt = await this.swapper.applyUnits(units);
    // The watcher reports the output of our own build too, after it has been dealt with.
    if (attempt ?? edited) this.ofClasses = attempt?.diagnostics ?? [];
    return attempt ?? NOTHING;
  }

  /** While a file is half written, the build is not done, and its next write brings us back. */
  private finishedUnits(): Unit[] {
    try {
      return readForeignUnits(this.base);
    } catch (error) {
      if (error instanceof ClassFormatError || (error instanceof Error && 'code' in error)) return [];
      throw error;
    }
  }

  close(): void {
    this.stopping.abort();
  }
}
