// The objects near some roots, found while the program runs on. HotSwapGraph.java is the other end.
import { binaryName } from '../../classfile/names';
import { RUNTIME_PREFIX } from '../../graft/runtime-calls';
import type { Ref, Remote } from './remote';

const GRAPH = `${binaryName(RUNTIME_PREFIX)}Graph`;

/** A `depth` with no limit. */
export const ANY_DEPTH = 2 ** 31 - 1;

export class ObjectGraph {
  private readonly graph: Ref;
  private readonly objects: Ref;

  /**
   * `roots` is a list, in which a Class stands for its static fields. Collections add nothing to the `depth`. The
   * search enters neither `barriers` nor, where those are classes, their instances other than the roots.
   */
  constructor(
    private readonly program: Remote,
    roots: Ref,
    depth: number,
    barriers: Ref[] = [],
  ) {
    this.graph = program.statics(GRAPH);
    this.objects = this.graph.call('reach', roots, depth, program.list(barriers));
  }

  /** Whether there were too many objects to look at them all. */
  isPartial(): Promise<boolean> {
    return this.graph.call('isPartial', this.objects).holds();
  }

  ofType(name: string): Promise<Ref[]> {
    return this.graph.call('ofType', this.objects, this.program.type(name)).items();
  }

  /** Makes the objects refer to the second of each pair in place of the first. */
  repoint(pairs: [Ref, Ref][]): Promise<void> {
    const [olds, news] = [pairs.map(([old]) => old), pairs.map(([, fresh]) => fresh)];
    return this.graph.call('repoint', this.objects, this.program.list(olds), this.program.list(news)).run();
  }

  /** Removes the entries about these classes, their subclasses and their members from the objects' concurrent maps. */
  forget(classes: Ref[]): Promise<void> {
    return this.graph.call('forget', this.objects, this.program.list(classes)).run();
  }
}

/** The binary names of a class and of all its supertypes; none for null. */
export const supertypesOf = (program: Remote, type: Ref): Promise<string[]> =>
  program.statics(GRAPH).call('supertypes', type).texts();
