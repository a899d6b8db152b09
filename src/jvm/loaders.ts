// Sorts the loaders that hold the project's classes into loader scopes, each with at most one class of a name.
import { type Id, NULL } from '../jdwp/codec';
import { ifGone, type LoadedType } from './class-index';
import { readField } from './fields';
import type { Jvm } from './jvm';

export interface LoaderGroup {
  /** Children before their parents, ending with the boot loader. */
  loaders: Id[];
  /** The project's classes in those loaders. */
  classes: LoadedType[];
}

interface Loader {
  /** The loader, then its ancestors. */
  chain: Id[];
  /** Loaders such as OSGi's see classes of loaders that are not their ancestors. */
  seesSideways: boolean;
}

const HIERARCHICAL = /^L(java\/net\/URLClassLoader|jdk\/internal\/loader\/BuiltinClassLoader);$/;

export class Loaders {
  private readonly known = new Map<Id, Loader>([[NULL, { chain: [NULL], seesSideways: false }]]);

  constructor(private readonly jvm: Jvm) {}

  private async loaderField(name: string, nested = ''): Promise<{ type: Id; field: Id }> {
    const type = this.jvm.classes.named(`java/lang/ClassLoader${nested}`)[0]?.id ?? NULL;
    return { type, field: (await this.jvm.field(type, name)) ?? NULL };
  }

  private async describe(id: Id): Promise<Loader> {
    const known = this.known.get(id);
    if (known) return known;
    const { jdwp } = this.jvm;
    const parent = await jdwp.getField(id, (await this.loaderField('parent')).field);
    let type = await jdwp.typeOf(id);
    while (type !== NULL && !HIERARCHICAL.test(await jdwp.signature(type))) type = await jdwp.superclass(type);
    const loader = { chain: [id, ...(await this.describe(parent.bits)).chain], seesSideways: type === NULL };
    this.known.set(id, loader);
    return loader;
  }

  /** After a redeploy, the old loader lingers until it is collected, marked as stopped (Tomcat) or closed (others). */
  private async isInUse(loader: Id): Promise<boolean> {
    const [available, closed] = await Promise.all([
      readField(this.jvm.jdwp, loader, ['state', 'available']),
      readField(this.jvm.jdwp, loader, ['ucp', 'closed']),
    ]);
    return available !== 0n && !closed;
  }

  /** Forgets the classes of loaders that are out of use. */
  private async living(types: LoadedType[]): Promise<Map<Id, LoadedType[]>> {
    const byLoader = new Map<Id, LoadedType[]>();
    for (const type of await this.jvm.classes.withLoaders(types)) {
      const loader = type.loader ?? NULL;
      if (!byLoader.has(loader)) byLoader.set(loader, []);
      byLoader.get(loader)?.push(type);
    }
    for (const [loader, classes] of byLoader.size > 1 ? byLoader : []) {
      if (loader === NULL || (await this.isInUse(loader).catch(ifGone(false)))) continue;
      for (const type of classes) this.jvm.classes.remove(type);
      byLoader.delete(loader);
      this.known.delete(loader);
    }
    return byLoader;
  }

  /** `also` are classes whose loaders count though they may have none of the project's. */
  async scopes(projectClasses: string[], ...also: LoadedType[]): Promise<LoaderGroup[]> {
    const byLoader = await this.living([...also, ...projectClasses.flatMap((name) => this.jvm.classes.named(name))]);
    if (byLoader.size === 0) {
      // JDK 26 keeps the system class loader in a nested class.
      const { type, field } = await this.loaderField('scl').then((own) =>
        own.field === NULL ? this.loaderField('scl', '$Holder') : own,
      );
      // Without the system class loader, edits wait for their classes to be loaded.
      if (field !== NULL) byLoader.set((await this.jvm.jdwp.getStatic(type, field)).bits, []);
    }
    const all = (await Promise.all([...byLoader.keys()].map((id) => this.describe(id).catch(ifGone([]))))).flat();
    const scopes: (LoaderGroup & { seesSideways: boolean })[] = [];
    for (const { chain, seesSideways } of all) {
      const [own = NULL] = chain;
      const ownNames = new Set(byLoader.get(own)?.map(({ name }) => name));
      const shadowed = (loader: Id): boolean => !!byLoader.get(loader)?.some(({ name }) => ownNames.has(name));
      // A parent is covered by its child's loader scope, unless the child has classes of the same names.
      if (
        all.some(
          (other) => other.chain.indexOf(own) > 0 && !other.chain.slice(0, other.chain.indexOf(own)).some(shadowed),
        )
      )
        continue;
      const classes = chain.flatMap((loader) => byLoader.get(loader) ?? []);
      const partner = scopes.find(
        (scope) => seesSideways && scope.seesSideways && !scope.classes.some(({ name }) => ownNames.has(name)),
      );
      if (!partner) scopes.push({ loaders: chain, classes, seesSideways });
      else {
        partner.loaders = [...new Set([own, ...partner.loaders, ...chain])];
        partner.classes = [...new Set([...partner.classes, ...classes])];
      }
    }
    return scopes;
  }
}
