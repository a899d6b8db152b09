// One application context during a refresh, which ends whole or is taken back.
import { basename } from 'node:path';
import type { Project } from '../../analysis/snapshot';
import type { ClassModel } from '../../classfile/model';
import { binaryName } from '../../classfile/names';
import * as say from '../../diagnostics/catalogue';
import type { Problem } from '../../diagnostics/diagnostic';
import { type Ref, type Remote, RemoteError } from '../../jvm/remote/remote';
import { type Change, NeedsConsent, type ResourceChange, type Verdict } from '../plugin';
import type { Place } from '../result';
import { JdbcWatch } from '../sql/jdbc-watch';

export const SPRING = 'org.springframework';

type Step = () => Promise<unknown>;

/** What is known of an application context from one save to the next. */
export class Memory {
  /** By script: the statements that the database has had, one for each row. */
  readonly hasHad = new Map<string, string[]>();
  /** By file: the text of each of Flyway's callbacks when a reload last ran it. */
  readonly callbacks = new Map<string, string | undefined>();
  /** The settings files that name another database than the one in use. */
  readonly movedIn = new Set<string>();
}

const memories = new WeakMap<Project, Map<string, Memory>>();

function atFirstEdit(file: ResourceChange): Place {
  const old = file.before?.split('\n') ?? [];
  const lines = file.text?.split('\n') ?? [];
  return { ...file, line: lines.findIndex((line, at) => line.trim() !== (old[at] ?? '').trim()) + 1 || 1 };
}

export class Context {
  readonly factory: Ref;
  readonly environment: Ref;
  /** Run from the last to the first if the refresh fails. */
  readonly undo: Step[] = [];
  /** Run once nothing can fail any more. */
  readonly finish: Step[] = [];
  /** The edited and the deleted classes as they were. */
  readonly formerly = new Map<string, ClassModel>();
  readonly jdbc: JdbcWatch;
  memory = new Memory();
  /** Where to report what belongs to no one file, and what belongs to the entities. */
  firstPlace: Place = { className: '' };
  mapped: Place[] = [];
  /** The methods, as `class method`, that the user has let write. */
  readonly consented = new Set<string>();
  /** A migration or script that waits for consent: one of this save, or the path of an earlier save's. */
  private waitingMigration: true | string | undefined;

  constructor(
    readonly program: Remote,
    readonly object: Ref,
    readonly project: Project,
    readonly verdict: Verdict,
  ) {
    this.factory = object.call('getBeanFactory');
    this.environment = object.call('getEnvironment');
    this.jdbc = new JdbcWatch(program);
  }

  /** Before a refresh. */
  async open({ classes, resources, waiting }: Change): Promise<void> {
    const { project, program, object } = this;
    const known = memories.get(project) ?? new Map<string, Memory>();
    const key = await program.statics('java.lang.System').call('identityHashCode', object).text();
    this.memory = known.get(key) ?? this.memory;
    memories.set(project, known.set(key, this.memory));
    const present = classes.find(({ after }) => after);
    this.firstPlace = present ? { className: present.name } : (resources[0] ?? this.firstPlace);
    this.mapped = [this.firstPlace];
    this.waitingMigration = waiting.find((path) => !resources.some((file) => file.path === path));
    await this.jdbc.install();
  }

  /** `Verdict.mayRun` for a migration or script. The rest of the refresh goes on while it waits. */
  mayMigrate(files: ResourceChange[], step: Problem): boolean {
    if (this.verdict.mayRun(files.map(atFirstEdit), step)) return true;
    this.waitingMigration = true;
    return false;
  }

  /** Throws if a migration or script waits. Apply tries this refresh again. */
  awaitMigrations(): void {
    if (this.waitingMigration === true) throw new NeedsConsent();
    if (this.waitingMigration) throw new RemoteError(say.migrationComesFirst(basename(this.waitingMigration)));
  }

  /** A class of Spring's, named without `org.springframework`. */
  type(name: string): Ref {
    return this.program.type(`${SPRING}.${name}`);
  }

  /** Whether the class is the project's, or was until this save. */
  isOwn(className: string): boolean {
    return !!this.project.declared(className) || this.formerly.has(className);
  }

  /** By its internal name. */
  classOf(name: string): Ref {
    return this.program.type(binaryName(name));
  }

  /** The names of the beans of a type, which need not exist. */
  async namesOf(type: Ref): Promise<string[]> {
    const names = this.factory.call('getBeanNamesForType', type, true, false);
    return (await type.holds()) ? names.texts() : [];
  }

  /** The names of the beans of a class of the project, those of its subclasses included. */
  beansOf(className: string): Promise<string[]> {
    return this.namesOf(this.classOf(className));
  }

  /** Spring's own beans of one type. */
  async services(type: string): Promise<Ref[]> {
    return (await this.namesOf(this.type(type))).map((name) => this.factory.call('getBean', name));
  }

  /** As others see it; null until it has been created. For a FactoryBean, that itself. */
  singleton(name: string): Ref {
    return this.factory.get('singletonObjects').call('get', name);
  }

  /** The object behind a singleton's proxies, or else the singleton. Undefined until the bean has been created. */
  async targetOf(name: string): Promise<Ref | undefined> {
    const proxies = this.type('aop.framework.AopProxyUtils');
    let bean = this.singleton(name);
    if (!(await bean.holds())) return undefined;
    while (await proxies.holds()) {
      const target = proxies.statics.call('getSingletonTarget', bean);
      if (!(await target.holds())) break;
      bean = target;
    }
    return bean;
  }

  /** The post-processors of one type, in their order. */
  async processors(type: string): Promise<Ref[]> {
    const all = await this.factory.call('getBeanPostProcessors').items();
    const fits = await Promise.all(all.map((object) => object.is(`${SPRING}.${type}`)));
    return all.filter((_, at) => fits[at]);
  }

  /** Sets a field, and sets it back if the refresh fails. */
  async put(owner: Ref, field: string, value: Ref | null): Promise<void> {
    const old = owner.get(field);
    await owner.set(field, value);
    this.undo.push(() => owner.set(field, old));
  }

  async wholly(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      for (const step of this.undo.splice(0).reverse()) await step().catch(() => undefined);
      throw error;
    }
    for (const step of this.finish.splice(0)) await step();
  }
}
