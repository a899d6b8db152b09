// An application context during a refresh, which either completes or is rolled back.
import { basename } from 'node:path';
import type { Project } from '../../analysis/snapshot';
import type { ClassModel } from '../../classfile/model';
import { binaryName } from '../../classfile/names';
import type { Problem } from '../../diagnostics/diagnostic';
import { type Ref, type Remote, RemoteError } from '../../jvm/remote/remote';
import { firstPlaceIn } from '../failure-place';
import { type Journal, NeedsConsent } from '../journal';
import { filterAsync } from '../lists';
import type { Change, ResourceChange } from '../plugin';
import type { Place } from '../result';
import { JdbcWatch } from '../sql/jdbc-watch';
import * as say from './data/messages';

export const SPRING = 'org.springframework';

type Action = () => Promise<unknown>;

/** The knowledge about an application context that lasts from one save to the next. */
class Memory {
  /** By script: the statements that have run on the database, with an insert for each row. */
  readonly executed = new Map<string, string[]>();
  /** By file: the text of each of Flyway's callbacks when a reload last ran it. */
  readonly callbacks = new Map<string, string | undefined>();
  readonly filesNamingOtherDatabase = new Set<string>();
  /** The last definition scan that was applied. */
  listing: Listing | undefined;
}

/** Each bean's name, in Spring's order, with a text that differs if the bean's definition does. */
export type Listing = Map<string, string>;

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
  readonly undo: Action[] = [];
  /** Run once nothing can fail any more. */
  readonly finish: Action[] = [];
  /** The edited and the deleted classes as they were before the save. */
  readonly oldClasses = new Map<string, ClassModel>();
  /** The properties whose values the save changes. */
  readonly changedKeys: string[] = [];
  readonly jdbc: JdbcWatch;
  /** Where to report a problem that belongs to no particular file. */
  firstPlace: Place = { className: '' };
  /** Where to report a problem of the schema. */
  entityPlaces: Place[] = [];
  /** The methods, as `class method`, that the user has allowed to write. */
  readonly consented = new Set<string>();
  /** A migration or script that waits for consent: true for one of this save, or the path of an earlier save's. */
  private waitingMigration: true | string | undefined;

  private constructor(
    readonly program: Remote,
    readonly object: Ref,
    readonly project: Project,
    readonly journal: Journal,
    readonly memory: Memory,
  ) {
    this.factory = object.call('getBeanFactory');
    this.environment = object.call('getEnvironment');
    this.jdbc = new JdbcWatch(program);
  }

  static async open(program: Remote, object: Ref, change: Change, journal: Journal): Promise<Context> {
    const { project, resources, waiting } = change;
    const known = memories.get(project) ?? new Map<string, Memory>();
    const key = await program.statics('java.lang.System').call('identityHashCode', object).text();
    const context = new Context(program, object, project, journal, known.get(key) ?? new Memory());
    memories.set(project, known.set(key, context.memory));
    context.firstPlace = firstPlaceIn(change);
    context.entityPlaces = [context.firstPlace];
    context.waitingMigration = waiting.find((path) => !resources.some((file) => file.path === path));
    await context.jdbc.install();
    return context;
  }

  /** `Journal.mayRun` for a migration or script. The rest of the refresh goes on while the step waits. */
  mayMigrate(files: ResourceChange[], step: Problem): boolean {
    if (this.journal.mayRun(files.map(atFirstEdit), step)) return true;
    this.waitingMigration = true;
    return false;
  }

  /** Throws if a migration or script waits. Apply tries this refresh again. */
  requireMigrations(): void {
    if (this.waitingMigration === true) throw new NeedsConsent();
    if (this.waitingMigration) throw new RemoteError(say.migrationComesFirst(basename(this.waitingMigration)));
  }

  /** A class of Spring's, named without `org.springframework`. */
  type(name: string): Ref {
    return this.program.type(`${SPRING}.${name}`);
  }

  classOf(internalName: string): Ref {
    return this.program.type(binaryName(internalName));
  }

  /** The names of the beans of a type, which need not exist. */
  async namesOf(type: Ref): Promise<string[]> {
    const names = this.factory.call('getBeanNamesForType', type, true, false);
    return (await type.holds()) ? names.texts() : [];
  }

  /** The beans of some of Spring's own types. */
  async services(...types: string[]): Promise<Ref[]> {
    const names = await Promise.all(types.map((type) => this.namesOf(this.type(type))));
    return names.flat().map((name) => this.bean(name));
  }

  /** The bean as it is injected. It is created if need be. */
  bean(name: string): Ref {
    return this.factory.call('getBean', name);
  }

  /** Null until the bean has been created. For a FactoryBean, this is the factory and not its product. */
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
    return filterAsync(all, (object) => object.is(`${SPRING}.${type}`));
  }

  /** Sets a field, and sets it back if the refresh fails. */
  async put(owner: Ref, field: string, value: Ref | null): Promise<void> {
    const old = owner.get(field);
    await owner.set(field, value);
    this.undo.push(() => owner.set(field, old));
  }

  async atomically(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      for (const action of this.undo.splice(0).reverse()) await action().catch(() => undefined);
      throw error;
    }
    for (const action of this.finish.splice(0)) await action();
  }
}
