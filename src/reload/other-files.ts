// What a change means when it is not to a Java source: a resource, a build file, or another compiler's input or output.
import { existsSync, readFileSync } from 'node:fs';
import { execa } from 'execa';
import { ClassFormatError } from '../classfile/bytes';
import type { CodeBase } from '../compiler/code-base';
import { readForeignUnits } from '../compiler/foreign-classes';
import type { Unit } from '../compiler/unit';
import * as say from '../diagnostics/catalogue';
import { isLasting } from '../diagnostics/codes';
import { type Diagnostic, inFile, type Problem } from '../diagnostics/diagnostic';
import { type Refreshed, refreshFrameworks } from '../frameworks/refresh';
import { Loaded } from '../jvm/loader-view';
import type { Target } from '../jvm/target';
import { readConfig } from '../project/config-file';
import { isBuildScript, kindOf, matchesFile } from '../project/file-kinds';
import { hasPlaceholders } from '../project/filtering';
import type { Notice } from '../project/model';
import { messageOf } from '../project/setup-error';
import type { Accounting } from './accounting/accounting';
import { type Attempt, combine, NOTHING } from './attempt';
import { Resources } from './resources';
import type { Swapper } from './swapper';

const misconfigured = ({ file, line, message }: Notice): Diagnostic => inFile(file, say.misconfigured(message), line);
export class OtherFiles {
  private readonly standing = new Map<string, Diagnostic[]>();
  private ofClasses: Diagnostic[] = [];
  private readonly stopping = new AbortController();

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly swapper: Swapper,
    private readonly accounting: Accounting,
  ) {}

  get diagnostics(): Diagnostic[] {
    const notices = this.base.project.notices.map(misconfigured);
    return [...notices, ...this.ofClasses, ...[...this.standing.values()].flat()];
  }

  clear(): void {
    this.standing.clear();
  }

  async handle(paths: string[]): Promise<Attempt> {
    const kinds = paths.map((path) => kindOf(this.base.project, path)?.kind);
    const edited = paths.find((_, at) => kinds[at] === 'otherSource');
    const attempts = edited !== undefined || kinds.includes('classes') ? [await this.classes(edited)] : [];
    try {
      for (const path of paths) {
        const attempt = await this.one(path).catch((error: unknown): Attempt => ({
          outcome: 'failed',
          classes: [],
          diagnostics: [inFile(path, say.reloadFailed(messageOf(error)))],
        }));
        this.standing.set(
          path,
          attempt.diagnostics.filter((one) => !isLasting(one)),
        );
        attempts.push(attempt);
      }
    } finally {
      await this.target.helper.release().catch(() => undefined);
    }
    return combine(attempts);
  }

  private async one(path: string): Promise<Attempt> {
    const { project } = this.base;
    const file = kindOf(project, path);
    const warn = (problem: Problem): Attempt => ({ ...NOTHING, diagnostics: [inFile(path, problem)] });
    switch (file?.kind) {
      case 'build':
        return warn(isBuildScript(path) ? say.buildChanged() : say.generatorInputChanged());
      case 'config': {
        const diagnostics = readConfig(project.root).problems.map(misconfigured);
        return diagnostics.length > 0 ? { ...NOTHING, diagnostics } : warn(say.settingsChanged());
      }
      case 'source':
        return warn(say.packageExcluded());
      case 'resource':
      case 'web': {
        const loaded = new Loaded(this.target, await this.target.helper.acquire());
        const { delivered, problem } = await new Resources(this.base, loaded, await loaded.views()).deliver(path, file);
        const refreshed =
          file.kind === 'resource' && !hasPlaceholders(file) ? await this.refresh(path, file.name) : undefined;
        const isTaken = !!refreshed?.taken.has(path);
        const isHooked = project.hooks.some(({ files }) =>
          files?.some((pattern) => matchesFile(project, pattern, path)),
        );
        const isOpen =
          file.kind === 'resource' && delivered && !isTaken && !isHooked && !refreshed?.forgotten.has(path);
        const unclaimed = isOpen ? await this.accounting.resourceProblem(file.name) : undefined;
        const said = [
          ...(refreshed?.findings ?? []),
          ...(refreshed?.failures ?? []),
          ...(unclaimed ? [unclaimed] : []),
        ];
        const standing = this.accounting.resources.settle(
          path,
          said.map(({ severity, code, message }) => ({ severity, code, message })),
        );
        return {
          outcome: delivered || isTaken ? 'applied' : 'unchanged',
          classes: [],
          diagnostics: [...(problem && !isTaken ? [inFile(path, problem)] : []), ...standing],
        };
      }
      case 'hooked':
        return { ...NOTHING, outcome: 'applied' };
      default:
        return NOTHING;
    }
  }

  private refresh(path: string, name: string): Promise<Refreshed> {
    const resource = {
      path,
      name,
      get text(): string | undefined {
        return existsSync(path) ? readFileSync(path, 'latin1') : undefined;
      },
    };
    return refreshFrameworks(this.target, () => ({
      classes: [],
      resources: [resource],
      classesWith: this.base.classesWith,
    }));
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
