// Writes a plan's steps as the script that HotSwapSteps.java reads.
import type { Spared } from '../../diagnostics/diagnostic';
import { type Id, NULL } from '../../jdwp/codec';
import type { Step } from '../../plan/plan';
import { placesText } from '../../plan/statics/question';
import { ifGone } from '../class-index';
import { readStatic } from '../fields';
import type { Invoker } from '../invoker';
import type { Target } from '../target';
import type { LoaderScope } from './loader-scope';
import type { Definitions, Message } from './definitions';

/** Whether the step is given the objects that exist, which therefore must not change until it has run. */
export const takesObjects = ({ kind }: Step): boolean => kind === 'runOnEach' || kind === 'addDefaults';

export class CommitScript {
  readonly steps: { scope: LoaderScope; step: Step }[] = [];
  private readonly done = new Set<string>();
  /** The positions of the objects that nothing keeps alive. */
  private readonly collectable: number[] = [];

  constructor(
    private readonly target: Target,
    private readonly definitions: Definitions,
    private readonly message: Message,
  ) {}

  /** Objects that have been collected become null. */
  async pinObjects(invoker: Invoker): Promise<void> {
    const { objects } = this.message;
    await Promise.all(
      this.collectable.map(async (at) => (await invoker.pin(objects[at] ?? NULL)) || (objects[at] = NULL)),
    );
  }

  /** The index in the message of a class that the message itself defines. */
  private async indexOfNew(scope: LoaderScope, name: string): Promise<number | undefined> {
    return scope.isLoaded(name) || !this.definitions.has(name)
      ? undefined
      : this.definitions.indexOf(name, await scope.homeOf(name));
  }

  private async type(scope: LoaderScope, name: string | undefined): Promise<void> {
    const index = name === undefined ? 0 : await this.indexOfNew(scope, name);
    if (index !== undefined) this.message.out.s4(index);
    else this.message.object(await this.target.jvm.classes.classObjectOf(await scope.require(name ?? '')));
  }

  private async instances(scope: LoaderScope, names: string[], spared: Spared[] = []): Promise<void> {
    const { jvm, heap } = this.target;
    const others = await Promise.all(spared.map(({ owner, name }) => readStatic(jvm, scope.find(owner), name)));
    const found = await heap.instances(await scope.withSubtypes(...names));
    this.range(found.filter((object) => !others.includes(object)));
  }

  /** Writes the loaded classes among `names`, with their subtypes. The first `living` are known to be alive. */
  private async classes(scope: LoaderScope, names: string[], living = 0): Promise<void> {
    const types = await scope.withSubtypes(...names);
    const { classes } = this.target.jvm;
    const objects = await Promise.all(types.map((type) => classes.classObjectOf(type).catch(ifGone(NULL))));
    this.range(
      objects.filter((object) => object !== NULL),
      living,
    );
  }

  private range(found: Id[], living = 0): void {
    const { out, objects } = this.message;
    out.s4(objects.length);
    for (const [at, object] of found.entries()) {
      if (at >= living) this.collectable.push(objects.length);
      objects.push(object);
    }
    out.s4(objects.length);
  }

  /** Loader scopes can share a class, and its steps must still run once. */
  async add(scope: LoaderScope, step: Step): Promise<void> {
    const { message } = this;
    const index = await this.indexOfNew(scope, step.type);
    const key = `${step.kind} ${index ?? `#${(await scope.require(step.type)).id}`} ${'name' in step ? step.name : ''}`;
    if (this.done.has(key)) return;
    this.done.add(key);
    this.steps.push({ scope, step });
    message.text(step.kind);
    await this.type(scope, step.type);
    if ('name' in step) message.text(step.name);
    switch (step.kind) {
      case 'methods':
        message.out.s4(step.methods.length);
        for (const { selector, home } of step.methods) {
          message.text(selector);
          await this.type(scope, home?.companion);
          message.text(home?.name ?? '');
        }
        break;
      case 'save':
      case 'restore':
        message.text(step.descriptor);
        break;
      case 'release':
        message.text(placesText([{ ...step, owner: step.type }]));
        message.text(placesText(step.shared));
        break;
      case 'rename':
        message.text(step.descriptor);
        message.text(step.to);
        break;
      case 'renumber':
        message.text(step.descriptor);
        message.out.s4(step.ordinal);
        break;
      case 'moveCases':
        message.out.s4(step.size).list(step.mapping, (ordinal) => message.out.u2(ordinal));
        break;
      case 'runOnEach':
        await this.type(scope, step.instancesOf);
        await this.instances(scope, [step.instancesOf, ...step.below], step.spared);
        break;
      case 'runOnStatic':
        await this.type(scope, step.instancesOf);
        await this.type(scope, step.place.owner);
        message.text(step.place.name);
        message.text(step.place.descriptor);
        break;
      case 'addDefaults':
        await this.instances(scope, ['sun/reflect/annotation/AnnotationInvocationHandler']);
        await this.classes(scope, step.users);
        break;
      case 'stub': {
        const { homes, facts, bytes } = step.stub;
        message.out.s4(homes.length);
        for (const word of homes.flat()) message.text(word);
        message.out.s4(facts.length);
        for (const word of facts.flat()) message.text(word);
        message.bytes(bytes);
        await this.classes(scope, [step.type], 1);
        break;
      }
      case 'state':
        message.bytes(step.bytes);
        break;
      case 'run':
        break;
    }
  }
}
