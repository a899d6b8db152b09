// Tells which files differ from what the program runs, and which of those are ours to compile.
import type { CodeBase } from '../../compiler/code-base';
import { isReloaded } from '../../project/model';
import { isSourceFile } from '../../project/source-scan';
import type { SourceState } from '../../project/source-text';
import { declaredPackage } from '../../source/declarations';
import type { Saves } from './backlog';

type Content = Pick<SourceState, 'text' | 'problem'>;

export interface Sorted {
  /** Sources to compile. */
  saves: Saves;
  /** Sources whose text is the one that the program runs. */
  settled: string[];
  /** Resources, build files and the like, and sources in excluded packages. */
  others: string[];
}

export class Differences {
  /** Files that may have been edited between the program's build and our attaching, so their running text is unknown. */
  readonly unconfirmed = new Set<string>();
  /** Saved sources in packages that are not reloaded. */
  readonly excluded: Saves = new Map();

  constructor(private readonly base: CodeBase) {}

  isCompiled(path: string, { text }: Content): boolean {
    const { project, units } = this.base;
    return isSourceFile(project, path) && isReloaded(project, declaredPackage(text ?? units.get(path)?.text ?? ''));
  }

  differs(path: string, { text = '', problem }: Content): boolean {
    if (!isSourceFile(this.base.project, path)) return true;
    return this.unconfirmed.has(path) || !!problem || text !== (this.base.units.get(path)?.text ?? '');
  }

  sort(files: Saves): Sorted {
    const sorted: Sorted = { saves: new Map(), settled: [], others: [] };
    for (const [path, state] of files) {
      const [isCompiled, differs] = [this.isCompiled(path, state), this.differs(path, state)];
      if (isCompiled && differs) sorted.saves.set(path, state);
      else if (isCompiled) sorted.settled.push(path);
      else if (differs) sorted.others.push(path);
      if (!isCompiled && path.endsWith('.java')) this.excluded.set(path, state);
    }
    return sorted;
  }

  clear(): void {
    this.unconfirmed.clear();
    this.excluded.clear();
  }
}
