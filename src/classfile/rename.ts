import type { CallSite, ClassModel, Code, Constant, FrameType, Instruction, Member, MemberRef } from './model';

export interface Renaming {
  className(name: string): string;
  /** Gets the method as the class file names it, before its owner and descriptor are renamed. */
  methodName(owner: string, name: string, descriptor: string): string;
}

export function renameInDescriptor(descriptor: string, className: (name: string) => string): string {
  return descriptor.replace(/L([^;<]+)(?=[;<])/g, (_, name: string) => `L${className(name)}`);
}

/** A renaming of classes that leaves methods their names. */
export const ofClasses = (className: Renaming['className']): Renaming => ({ className, methodName: (_, name) => name });

/** Applies a renaming wherever a class or a method is named. */
export function renameClass(model: ClassModel, renaming: Renaming): ClassModel {
  const type = (descriptor: string): string => renameInDescriptor(descriptor, (name) => renaming.className(name));
  const name = (value: string): string => (value.startsWith('[') ? type(value) : renaming.className(value));
  const optional = (value: string | undefined, map: (value: string) => string): string | undefined =>
    value && map(value);
  const named = <T extends { name: string; descriptor: string }>(owner: string, value: T): T => ({
    ...value,
    name: renaming.methodName(owner, value.name, value.descriptor),
    descriptor: type(value.descriptor),
  });
  const ref = (value: MemberRef): MemberRef => ({ ...named(value.owner, value), owner: name(value.owner) });
  const site = (value: CallSite): CallSite => ({
    name: value.name,
    descriptor: type(value.descriptor),
    bootstrap: { method: value.bootstrap.method, args: value.bootstrap.args.map(constant) },
  });
  const constant = (value: Constant): Constant => {
    if (value.kind === 'class') return { ...value, name: name(value.name) };
    if (value.kind === 'methodType') return { ...value, descriptor: type(value.descriptor) };
    if (value.kind === 'handle') return { ...value, ref: ref(value.ref) };
    return value.kind === 'dynamic' ? { ...value, site: site(value.site) } : value;
  };
  const frameType = (value: FrameType): FrameType => (typeof value === 'string' ? type(value) : value);
  const instruction = (value: Instruction): Instruction => {
    switch (value.kind) {
      case 'constant':
        return { ...value, value: constant(value.value) };
      case 'type':
        return { ...value, name: name(value.name) };
      case 'member':
        return { ...value, ref: ref(value.ref) };
      case 'dynamic':
        return { ...value, site: site(value.site) };
      case 'frame':
        return { ...value, locals: value.locals.map(frameType), stack: value.stack.map(frameType) };
      default:
        return value;
    }
  };
  const code = (value: Code): Code => ({
    ...value,
    instructions: value.instructions.map(instruction),
    handlers: value.handlers.map((handler) => ({ ...handler, type: optional(handler.type, name) })),
    variables: value.variables.map((v) => ({
      ...v,
      descriptor: type(v.descriptor),
      signature: optional(v.signature, type),
    })),
  });
  const member = <T extends Member>(value: T): T => ({
    ...named(model.name, value),
    signature: optional(value.signature, type),
  });
  const { enclosing } = model;
  return {
    ...model,
    name: name(model.name),
    superName: optional(model.superName, name),
    interfaces: model.interfaces.map(name),
    signature: optional(model.signature, type),
    fields: model.fields.map(member),
    methods: model.methods.map((method) => ({
      ...member(method),
      exceptions: method.exceptions?.map(name),
      code: method.code && code(method.code),
    })),
    components: model.components?.map(member),
    nestMembers: model.nestMembers?.map(name),
    permitted: model.permitted?.map(name),
    innerClasses: model.innerClasses.map((inner) => ({
      ...inner,
      name: name(inner.name),
      outer: optional(inner.outer, name),
    })),
    enclosing: enclosing && {
      owner: name(enclosing.owner),
      method: enclosing.method && named(enclosing.owner, enclosing.method),
    },
  };
}
