// The spaces of the project's classes, kept current without looking at every class for each reload.
import type { LoadedType } from './class-index';
import type { Jvm } from './jvm';
import { Loaders, type Space } from './loaders';

export interface ProjectClasses {
  classNames(): Iterable<string>;
  isProjectClass(name: string): boolean;
}

export class ProjectSpaces {
  /** As they were when they were last asked for. */
  last: Space[] = [];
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
  async current(also: string[]): Promise<Space[]> {
    const { classes } = this.jvm;
    const news = await classes.withLoaders(
      classes.takeNews().filter(({ name }) => this.project.isProjectClass(name) || also.includes(name)),
    );
    const { single } = this;
    if (single?.removals === classes.removals && news.every(({ loader }) => loader === single.loader)) {
      this.last[0]?.classes.push(...news);
      return this.last;
    }
    this.last = await this.loaders.spaces([...this.project.classNames(), ...also]);
    const [loader, ...others] = new Set(this.last.flatMap((space) => space.classes.map((type) => type.loader)));
    this.single = loader !== undefined && others.length === 0 ? { loader, removals: classes.removals } : undefined;
    return this.last;
  }

  /** The space of any class, the project's or not. */
  async of(type: LoadedType): Promise<Space> {
    const spaces = await this.loaders.spaces([...this.project.classNames()], type);
    const own =
      spaces.find(({ loaders }) => loaders[0] === type.loader) ??
      spaces.find(({ loaders }) => loaders.some((id) => id === type.loader));
    return own ?? { loaders: [], classes: [] };
  }
}
