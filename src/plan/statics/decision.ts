// Decides which statics keep their values although their initializers have changed. An initializer runs again unasked
// only where it is shown that nothing is lost. Any other waits for the user's consent.
import { Access, type Field, has } from '../../classfile/model';
import type { Statement } from '../../classfile/statements';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import { displayName } from '../../diagnostics/wording';
import { fingerprintAsWritten } from '../../graft/state/default-arguments';
import { type Group, groupOf, type Risk, risksOf, type StaticEdit } from '../../graft/state/static-edit';
import { writtenBy } from '../../graft/state/static-uses';
import type { CompiledProject, LoadedProgram } from '../inputs';
import type { StaticAnalysis } from './analysis';
import type { StaticQuestion } from './question';
import { type Resumable, resumableCode } from './ran-ahead';
import { sourceOf } from './source-lines';

export interface Decision {
  waiting: Group[];
  /** For each enum constant, the fields that keep their values. */
  keptParts: Map<Field, Field[]>;
  findings: Finding[];
  /** The statics that can be replaced with nothing lost. The commit checks that again while the program is stopped. */
  expendable: StaticQuestion[];
  /** The statics whose old values own resources that the user has agreed to end. */
  released: StaticQuestion[];
}

export const nothingKept = (): Decision => ({
  waiting: [],
  keptParts: new Map(),
  findings: [],
  expendable: [],
  released: [],
});

interface PossibleLoss extends Risk {
  question: StaticQuestion;
  loss: say.Loss & { name: string };
}

const isJava = ({ layout }: StaticEdit): boolean => layout.classState.source.sourceFile?.endsWith('.java') ?? true;

/** Whether the group's code has changed by default arguments alone, and not by an edit of its source. */
function isUnedited(edit: StaticEdit, { names, statements }: Group): boolean {
  const previous = edit.layout.before.source;
  const old = edit.oldStatements.filter((statement) => writtenBy(statement, previous).some((name) => names.has(name)));
  const isChanged = statements.some((statement) => edit.added.includes(statement));
  return !isJava(edit) && isChanged && fingerprintAsWritten(old) === fingerprintAsWritten(statements);
}

export class StaticDecider {
  constructor(
    private readonly analysis: StaticAnalysis,
    private readonly project: CompiledProject,
    private readonly jvm: LoadedProgram,
  ) {}

  async decide(edit: StaticEdit): Promise<Decision> {
    const decision = nothingKept();
    const atRisk: PossibleLoss[] = [];
    for (const risk of risksOf(edit)) {
      const question = await this.analysis.questionAbout(edit, risk);
      const loss = question && (await this.jvm.lossOf(question));
      if (!question) continue;
      const { field, part } = risk;
      const name = part ? `${field.name}.${part.name}` : displayName(field.name);
      // A value that stays in its field goes on using its resources.
      const resources = edit.dirty.has(field.name) ? (loss?.resources ?? []) : [];
      if (loss) atRisk.push({ ...risk, question, loss: { ...loss, name, resources: part ? [] : resources } });
      else decision.expendable.push(question);
    }
    const decided = new Set<string>();
    // Fields that are created anew go first, since their groups are the largest.
    const isRemade = ({ field }: PossibleLoss): number => Number(edit.dirty.has(field.name));
    for (const { field } of atRisk.toSorted((a, b) => isRemade(b) - isRemade(a))) {
      if (decided.has(field.name)) continue;
      const group = groupOf(edit, field);
      for (const name of group.names) decided.add(name);
      this.decideGroup(
        edit,
        field,
        group,
        atRisk.filter((risk) => group.names.has(risk.field.name)),
        decision,
      );
    }
    return decision;
  }

  /** The code of the statements that are to run, without those that a failed save has already run. */
  resumable(edit: StaticEdit, parts: Statement[]): Resumable {
    return resumableCode(this.project, edit, parts, this.jvm.ranAhead(edit.layout.classState.name));
  }

  /** Decides for one group. A request for consent is shown at `field`. */
  private decideGroup(edit: StaticEdit, field: Field, group: Group, atRisk: PossibleLoss[], decision: Decision): void {
    const { name: className } = edit.layout.classState;
    const isConstant = has(field, Access.Enum);
    if (isConstant && !group.statements.some((statement) => edit.added.includes(statement))) {
      // Only the enum's constructor has changed, and a constant is an object that exists.
      decision.keptParts.set(
        field,
        atRisk.flatMap(({ part }) => part ?? []),
      );
      for (const { part, loss } of atRisk)
        if (part && edit.enumRules?.reassigned.includes(part))
          decision.findings.push(say.constantKeepsField(className, field, loss));
      return;
    }
    if (this.project.consents?.some((given) => given.className === className && given.field === field.name)) {
      decision.released.push(...atRisk.flatMap(({ question, loss }) => (loss.resources.length > 0 ? question : [])));
      return;
    }
    decision.waiting.push(group);
    if (isConstant) decision.keptParts.set(field, edit.enumRules?.overwrites(field) ?? []);
    if (isUnedited(edit, group)) return;
    const code = sourceOf(group.statements, this.project.textOf(className) ?? '', isJava(edit));
    // Only a field that Java source declares here is found by its name.
    const line = isJava(edit) && edit.fields.includes(field) ? undefined : group.statements[0]?.line;
    const losses = atRisk.map(({ loss }) => loss);
    decision.findings.push(
      say.initializerWaits(className, field, line, losses, code, edit.dirty.has(field.name) && !isConstant),
    );
  }
}
