// Reads objects as the source declares them: with added fields, and without removed ones.
import { Access, has, isStatic, type Member } from '../classfile/model';
import { BOXES } from '../graft/emit';
import { keyOf, storageOf } from '../graft/class-state';
import { type Id, NULL, objectValue, type Value } from '../jdwp/codec';
import type { LoadedType } from '../jvm/class-index';
import type { Debuggee } from './debuggee';
import type { Types } from './types';

export interface FieldOf extends Member {
  owner: LoadedType;
}

export const isObject = ({ tag }: Value): boolean => !'ZBCSIFJDV'.includes(tag);

export class Objects {
  constructor(
    readonly debuggee: Debuggee,
    readonly types: Types,
  ) {}

  /** The declared and inherited fields, those of the subclass first. */
  async fieldsOf(type: LoadedType): Promise<FieldOf[]> {
    const declared = async (owner: LoadedType): Promise<FieldOf[]> => {
      const fields = this.types.classState(owner)?.source.fields ?? (await this.types.fields(owner));
      const shown = fields.filter((field) => !has(field, Access.Synthetic) || /^(val|this)\$/.test(field.name));
      return shown.map(({ name, descriptor, access }) => ({ name, descriptor, access, owner }));
    };
    return type.name.startsWith('[')
      ? []
      : (await Promise.all((await this.types.withSuperclasses(type)).map(declared))).flat();
  }

  /** Undefined for an added field whose initializer has not run yet, unless `mayInitialize` lets it run now. */
  async read(object: Id, field: FieldOf, mayInitialize: boolean): Promise<Value | undefined> {
    const { jvm, target } = this.debuggee;
    const classState = this.types.classState(field.owner);
    const home = classState?.fieldHomes[keyOf(field)];
    const stored = classState ? storageOf(classState, field).name : field.name;
    const holder = (home && (await this.types.inSameLoader(field.owner, home.companion))) ?? field.owner;
    if (home && !isStatic(field)) {
      const boxed = await this.debuggee.exclusive(() =>
        target.runtime
          .addedField(holder.id, home.name, field.owner.id, field.descriptor, object, mayInitialize)
          .finally(() => target.invokeThread.release()),
      );
      if (boxed === undefined) return undefined;
      return field.descriptor in BOXES ? this.unbox(objectValue(boxed)) : objectValue(boxed);
    }
    const id =
      (await this.types.fields(holder)).find(
        ({ name, descriptor }) => name === stored && descriptor === field.descriptor,
      )?.id ?? NULL;
    return isStatic(field) ? jvm.jdwp.getStatic(holder.id, id) : jvm.jdwp.getField(object, id);
  }

  /** Reads a field of a library's object by name. Gives null if there is no such field. */
  async named(object: Id, name: string): Promise<Value> {
    const field =
      object === NULL
        ? undefined
        : (await this.fieldsOf(await this.types.ofObject(object))).find((candidate) => candidate.name === name);
    return (field && (await this.read(object, field, false))) ?? objectValue(NULL);
  }

  async unbox(value: Value): Promise<Value> {
    if (!isObject(value) || value.bits === NULL) return value;
    const { name } = await this.types.ofObject(value.bits);
    return Object.values(BOXES).some(([box]) => name === `java/lang/${box}`) ? this.named(value.bits, 'value') : value;
  }
}
