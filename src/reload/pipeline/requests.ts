// When a web application's requests wait for a reload, and when they are refused because a guard is not in effect.
import { basename } from 'node:path';
import type { Project, Routine } from '../../analysis/snapshot';
import { type CodeBase, merged } from '../../compiler/code-base';
import type { Unit } from '../../compiler/unit';
import * as say from '../../diagnostics/catalogue';
import { waitsForConsent } from '../../diagnostics/codes';
import type { Diagnostic } from '../../diagnostics/diagnostic';
import {
  type Change,
  classChanges,
  concernsPlugins,
  type Paths,
  RequestGate,
  type ResourceChange,
} from '../../plugins';
import type { Target } from '../../jvm/target';
import { kindOf } from '../../project/file-kinds';
import { editedRoutines, reachesSetUp } from './set-up-edits';

/** A reload goes on without the gate. If the JVM is at fault, its next step reports that. */
const trace = (error: unknown): void => void (process.env.JVM_HOTSWAP_TRACE && console.error(error));

/** Warnings that stand, and the paths whose edited guards are not in effect meanwhile, if any. */
export interface MissingGuard {
  causes: Diagnostic[];
  paths: Paths[];
}

export class Requests {
  private readonly gate: RequestGate;

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly project: Project,
    private readonly warnings: () => MissingGuard[],
  ) {
    this.gate = new RequestGate(target);
  }

  private get missingGuards(): MissingGuard[] {
    return this.gate.isPresent ? this.warnings().filter(({ paths }) => paths.length > 0) : [];
  }

  get isHeld(): boolean {
    return this.gate.isHeld;
  }

  /** Asked before the units go in. A refresh that this does not foresee holds requests from its own start. */
  shouldHold(units: Unit[], otherFiles: string[]): boolean {
    const { base, target, project, gate } = this;
    if (gate.isHeld || units.length + otherFiles.length === 0 || !gate.isPresent) return false;
    const oldOf = ({ path }: Unit): Unit | undefined => base.units.get(path);
    const describe = (): Change => ({
      classes: classChanges(merged(units.map(oldOf)), merged(units)),
      resources: otherFiles.flatMap((path): ResourceChange[] => {
        const file = kindOf(base.project, path);
        return file?.kind === 'resource' ? [{ path, name: file.name, text: '' }] : [];
      }),
      outdated: [],
      project,
      resourcesWith: () => [],
      waiting: [],
    });
    const edited = (): Routine[] => units.flatMap((unit) => editedRoutines(oldOf(unit), unit));
    return concernsPlugins(target, describe, () => reachesSetUp(project, edited()));
  }

  prepare(): Promise<void> {
    return this.gate.prepare().catch(trace);
  }

  hold(): Promise<void> {
    return this.gate.hold().catch(trace);
  }

  /** Ends the hold. Requests are then served, or refused while a guard is missing. */
  async admit(): Promise<void> {
    const missing = this.missingGuards;
    const causes = missing.flatMap(({ causes }) => causes.slice(0, 1));
    const text = say.requestRefused(causes.map((cause) => ({ ...cause, file: basename(cause.file) })));
    const paths = [...new Set(missing.flatMap((guard) => guard.paths))].join('|');
    await this.gate.setRefusal(paths ? { text, paths } : undefined).catch(trace);
    await this.gate.release();
  }

  /** The warnings because of which requests are refused say so. A waiting step's message is its identity, and stays. */
  explained(diagnostics: Diagnostic[]): Diagnostic[] {
    const causes = this.gate.isRefusing ? this.missingGuards.flatMap((guard) => guard.causes) : [];
    return diagnostics.map((diagnostic) =>
      causes.includes(diagnostic) && !waitsForConsent(diagnostic)
        ? { ...diagnostic, message: say.withRefusal(diagnostic.message) }
        : diagnostic,
    );
  }
}
