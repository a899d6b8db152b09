import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Connection, DiagnosticSeverity, type Diagnostic as LspDiagnostic } from 'vscode-languageserver/node';
import { type Diagnostic } from '../diagnostics/diagnostic';
import { bundledFile } from '../project/places';

const MANUAL = bundledFile(join('..', 'docs', 'diagnostics.md'));
const END_OF_LINE = 10_000;

/** Publishes the diagnostics of all programs, and clears those that no longer apply. */
export class DiagnosticPublisher {
  private published = new Map<string, string>();
  private readonly manual = readFileSync(MANUAL, 'utf8').split(/\r?\n/);

  constructor(private readonly connection: Connection) {}

  private toLsp({ line, column = 1, endColumn = END_OF_LINE, severity, code, message }: Diagnostic): LspDiagnostic {
    return {
      range: { start: { line: line - 1, character: column - 1 }, end: { line: line - 1, character: endColumn - 1 } },
      severity: severity === 'error' ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
      source: 'Hot Swap',
      code,
      codeDescription: { href: `${pathToFileURL(MANUAL).href}#L${this.manual.indexOf(`### ${code}`) + 1}` },
      message,
    };
  }

  publish(all: Diagnostic[]): void {
    const distinct = [...new Map(all.map((diagnostic) => [JSON.stringify(diagnostic), diagnostic])).values()];
    const now = new Map<string, string>();
    for (const file of new Set([...this.published.keys(), ...distinct.map((diagnostic) => diagnostic.file)])) {
      const diagnostics = distinct
        .filter((diagnostic) => diagnostic.file === file)
        .map((diagnostic) => this.toLsp(diagnostic));
      const text = JSON.stringify(diagnostics);
      if (diagnostics.length > 0) now.set(file, text);
      if (text !== this.published.get(file))
        void this.connection.sendDiagnostics({ uri: pathToFileURL(file).href, diagnostics });
    }
    this.published = now;
  }
}
