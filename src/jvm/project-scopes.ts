// The loader scopes of the project's classes, kept current without looking at every class for each reload.
import type { LoadedType } from './class-index';
import type { Jvm } from './jvm';
import { Loaders, type LoaderGroup } from './loaders';

export interface ProjectClasses {
  classNames(): Iterable<string>;
  isProjectClass(name: string): boolean;
}

export class ProjectScopes {
  /** The result of the last call of `current`. */
  last: LoaderGroup[] = [];
  private readonly loaders: Loaders;
  /** Set while one loader has all the classes, which is the usual case. */
  private single: { loader: LoadedType['loader']; removals: number } | undefined;

  constructor(
    private readonly jvm: Jvm,
    private readonly project: ProjectClasses,
  ) {
    this.loaders = new Loaders(jvm);
  }

  /** `also` are classes that are about to become the project's. */
  async current(also: string[]): Promise<LoaderGroup[]> {
    const { classes } = this.jvm;
    const added = await classes.withLoaders(
      classes.takeAdded().filter(({ name }) => this.project.isProjectClass(name) || also.includes(name)),
    );
    const { single } = this;
    if (single?.removals === classes.removals && added.every(({ loader }) => loader === single.loader)) {
      this.last[0]?.classes.push(...added);
      return this.last;
    }
    this.last = await this.loaders.scopes([...this.project.classNames(), ...also]);
    const [loader, ...others] = new Set(this.last.flatMap((scope) => scope.classes.map((type) => type.loader)));
    this.single = loader !== undefined && others.length === 0 ? { loader, removals: classes.removals } : undefined;
    return this.last;
  }

  /** The loader scope of any class, the project's or not. */
  async of(type: LoadedType): Promise<LoaderGroup> {
    const scopes = await this.loaders.scopes([...this.project.classNames()], type);
    const own =
      scopes.find(({ loaders }) => loaders[0] === type.loader) ??
      scopes.find(({ loaders }) => loaders.some((id) => id === type.loader));
    return own ?? { loaders: [], classes: [] };
  }
}
