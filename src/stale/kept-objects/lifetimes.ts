// Whether the program goes on making objects of a class, or makes a few at its start.
import { flowOf } from '../../analysis/control-flow';
import type { Project } from '../../analysis/snapshot';
import { annotationText } from '../../classfile/annotations';
import { Access, type ClassModel, has, isConstructor } from '../../classfile/model';
import { callersOf, creatorsOf, type Site, sitesIn, useOf } from '../../analysis/call-graph';
import { isCalledByContainer, isMain } from '../conventions';
import type { Evidence } from '../inputs';

const FARTHEST_CALLER = 4;
const ONE_FOR_ALL = /\/(Component|Service|Repository|\w*Controller\w*|\w*Configuration|Singleton|ApplicationScoped);\(/;
const SHORTER_SCOPE = /\/(Scope|(Request|Session)Scoped?);\(/;

function isInLoop({ method: { code }, instruction }: Site): boolean {
  const index = code?.instructions.indexOf(instruction) ?? -1;
  return !!code && [...flowOf(code).loops].some(([first, last]) => first <= index && index <= last);
}

export class Lifetimes {
  constructor(
    private readonly project: Project,
    private readonly evidence: Evidence,
  ) {}

  /** Whether more objects of the class or its subclasses are created after start-up. */
  async isMadeAgain(name: string, depth = 0): Promise<boolean> {
    for (const type of [name, ...this.project.subtypes(name)].flatMap((member) => this.project.type(member) ?? [])) {
      if (has(type, Access.Enum | Access.Abstract)) continue;
      const byReference = sitesIn(
        this.project.users(type.name),
        (step) => step.kind === 'dynamic' && useOf(step)?.ref.owner === type.name && useOf(step)?.ref.name === '<init>',
      );
      const sites = [...creatorsOf(this.project, type.name), ...byReference];
      if (sites.length === 0 && (await this.isMadeAgainByLibrary(type))) return true;
      for (const site of sites) if (await this.runsAgain(site, depth)) return true;
    }
    return false;
  }

  /** For a class that the project's code never instantiates. */
  private async isMadeAgainByLibrary(type: ClassModel): Promise<boolean> {
    const annotations = annotationText(type, type.attributes);
    if (SHORTER_SCOPE.test(annotations) || annotations.includes('/Entity;(')) return true;
    if (ONE_FOR_ALL.test(annotations)) return false;
    const count = await this.evidence.count(type.name);
    const isOnlyExtended = !count && this.project.subtypes(type.name).length > 0;
    return count !== 1 && !isOnlyExtended;
  }

  private async runsAgain(site: Site, depth: number): Promise<boolean> {
    const { owner, method, instruction } = site;
    if (instruction.kind === 'dynamic' || isInLoop(site) || depth > FARTHEST_CALLER) return true;
    if (method.name === '<clinit>' || isMain(method)) return false;
    if (isCalledByContainer(this.project, site) && !method.descriptor.endsWith(')V'))
      return SHORTER_SCOPE.test(annotationText(owner, method.attributes));
    if (isConstructor(method) || isCalledByContainer(this.project, site))
      return this.isMadeAgain(owner.name, depth + 1);
    const callers = callersOf(this.project, site);
    for (const caller of callers) if (await this.runsAgain(caller, depth + 1)) return true;
    return callers.length === 0;
  }
}
