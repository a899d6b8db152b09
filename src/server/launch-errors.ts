// The compile errors of a failed launch. No compiler runs between sessions, so a file's errors end when it changes.
import { type FSWatcher, watch } from 'chokidar';
import type { Diagnostic } from '../diagnostics/diagnostic';

export class LaunchErrors {
  diagnostics: Diagnostic[] = [];
  private watcher: FSWatcher | undefined;

  constructor(private readonly onChange: () => void) {}

  async set(diagnostics: Diagnostic[]): Promise<void> {
    void this.watcher?.close();
    this.diagnostics = diagnostics;
    const files = [...new Set(diagnostics.map(({ file }) => file))];
    const watcher = (this.watcher = files.length > 0 ? watch(files, { ignoreInitial: true, depth: 0 }) : undefined);
    watcher?.on('all', (_, path) => this.withdraw(path)).on('error', () => undefined);
    // Publish only once the watcher is ready, since the user may fix an error at once.
    if (watcher) await new Promise<void>((resolve) => watcher.once('ready', resolve));
    this.onChange();
  }

  private withdraw(path: string): void {
    this.diagnostics = this.diagnostics.filter(({ file }) => file !== path);
    this.onChange();
  }
}
