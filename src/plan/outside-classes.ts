// The classes outside the planned nests that a plan changes too, such as those of libraries and of the JDK.
import { readClass } from '../classfile/read-class';
import { type ClassState, classStateOf } from '../graft/class-state';
import type { Layout } from '../graft/layout';
import type { LoadedProgram } from './inputs';

export class OutsideClasses {
  private readonly kept = new Map<string, ClassState>();

  constructor(
    private readonly layouts: Map<string, Layout>,
    private readonly jvm: LoadedProgram,
  ) {}

  /** The new states of the nests' own classes. */
  planned = (): ClassState[] => [...this.layouts.values()].map(({ classState }) => classState);

  isPlanned = (name: string): boolean => this.layouts.has(name);

  changed = (): ClassState[] => [...this.kept.values()];

  /** The state that the plan gives a class, inside the nests or outside. */
  pending = (name: string): ClassState | undefined => this.layouts.get(name)?.classState ?? this.kept.get(name);

  /** A copy of a class's state, whose changes count after `keep`. A class whose file lacks `text` is not read. */
  async open(name: string, text = ''): Promise<ClassState | undefined> {
    const known = this.jvm.classState(name);
    const opened = this.pending(name) ?? (known && { ...known });
    if (opened) return opened;
    const bytes = await this.jvm.classFile(name);
    return bytes?.includes(text) ? classStateOf(readClass(bytes)) : undefined;
  }

  keep(classState: ClassState): ClassState {
    if (!this.layouts.has(classState.name)) this.kept.set(classState.name, classState);
    return classState;
  }
}
