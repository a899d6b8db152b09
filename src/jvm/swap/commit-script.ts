// Writes a plan's steps as the script that HotSwapCommit.java reads.
import { ByteWriter, encodeModifiedUtf8 } from '../../classfile/bytes';
import type { Spared } from '../../diagnostics/diagnostic';
import { type Id, NULL } from '../../jdwp/codec';
import type { Step } from '../../plan/plan';
import { placesText } from '../../plan/statics/question';
import { ifGone } from '../class-index';
import { readStatic } from '../fields';
import type { Invoker } from '../invoker';
import type { Target } from '../target';
import type { ClassSpace } from './class-space';

export class CommitScript {
  private readonly out = new ByteWriter();
  readonly objects: Id[] = [NULL];
  readonly steps: Step[] = [];
  private readonly done = new Set<string>();

  constructor(
    private readonly target: Target,
    private readonly invoker: Invoker,
  ) {}

  get bytes(): Buffer {
    return this.out.finish();
  }

  private text(value: string): void {
    const bytes = encodeModifiedUtf8(value);
    this.out.u2(bytes.length).bytes(bytes);
  }

  private async type(space: ClassSpace, name: string | undefined): Promise<void> {
    const object = name === undefined ? NULL : await this.target.jvm.classes.classObjectOf(await space.require(name));
    this.out.s4(this.objects.push(object) - 1);
  }

  private async instances(space: ClassSpace, names: string[], spared: Spared[] = []): Promise<void> {
    const { jvm, heap } = this.target;
    const others = await Promise.all(
      spared.map(async ({ owner, name }) => readStatic(jvm, await space.require(owner), name)),
    );
    await this.range((await heap.instances(await space.withSubtypes(...names))).filter((one) => !others.includes(one)));
  }

  /** Those that are loaded, with their subtypes. */
  private async classes(space: ClassSpace, names: string[]): Promise<void> {
    const types = await space.withSubtypes(...names);
    const { classes } = this.target.jvm;
    const objects = await Promise.all(types.map((type) => classes.classObjectOf(type).catch(ifGone(NULL))));
    await this.range(objects.filter((object) => object !== NULL));
  }

  /** Those of the objects that are still alive. */
  private async range(found: Id[]): Promise<void> {
    const alive = await Promise.all(found.map((object) => this.invoker.pin(object)));
    this.out.s4(this.objects.length);
    found.forEach((object, index) => alive[index] && this.objects.push(object));
    this.out.s4(this.objects.length);
  }

  /** Spaces can share a class, and its steps must still run once. */
  async add(space: ClassSpace, step: Step): Promise<void> {
    const key = `${step.kind} ${(await space.require(step.type)).id} ${'name' in step ? step.name : ''}`;
    if (this.done.has(key)) return;
    this.done.add(key);
    this.steps.push(step);
    this.text(step.kind);
    await this.type(space, step.type);
    if ('name' in step) this.text(step.name);
    switch (step.kind) {
      case 'methods':
        this.out.s4(step.methods.length);
        for (const { selector, home } of step.methods) {
          this.text(selector);
          await this.type(space, home?.companion);
          this.text(home?.name ?? '');
        }
        break;
      case 'save':
      case 'restore':
        this.text(step.descriptor);
        break;
      case 'release':
        this.text(placesText([{ ...step, owner: step.type }]));
        this.text(placesText(step.shared));
        break;
      case 'rename':
        this.text(step.descriptor);
        this.text(step.to);
        break;
      case 'renumber':
        this.text(step.descriptor);
        this.out.s4(step.ordinal);
        break;
      case 'moveCases':
        this.out.s4(step.size).list(step.mapping, (ordinal) => this.out.u2(ordinal));
        break;
      case 'runOnEach':
        await this.type(space, step.instancesOf);
        await this.instances(space, [step.instancesOf, ...step.below], step.spared);
        break;
      case 'runOnStatic':
        await this.type(space, step.instancesOf);
        await this.type(space, step.place.owner);
        this.text(step.place.name);
        this.text(step.place.descriptor);
        break;
      case 'moveEntries':
        this.out.s4(step.size);
        await this.instances(space, ['java/util/EnumMap', 'java/util/RegularEnumSet', 'java/util/JumboEnumSet']);
        break;
      case 'addDefaults':
        await this.instances(space, ['sun/reflect/annotation/AnnotationInvocationHandler']);
        await this.classes(space, step.users);
        break;
      case 'mirror': {
        const { homes, facts, bytes } = step.mirror;
        this.out.s4(homes.length);
        for (const word of homes.flat()) this.text(word);
        this.out.s4(facts.length);
        for (const word of facts.flat()) this.text(word);
        this.out.s4(bytes.length).bytes(bytes);
        await this.classes(space, [step.type]);
        break;
      }
      case 'record':
        this.out.s4(step.bytes.length).bytes(step.bytes);
        break;
      case 'run':
        break;
    }
  }
}
