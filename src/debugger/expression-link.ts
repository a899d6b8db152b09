// Links a compiled expression. javac saw every member as public, so each access that the JVM would refuse is rewritten.
import type { View } from '../analysis/resolution';
import {
  Access,
  type ClassHeader,
  type ClassModel,
  has,
  type Instruction,
  type Member,
  supertypeNames,
} from '../classfile/model';
import { OBJECT, packageOf } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { Tag } from '../classfile/raw';
import { renameInDescriptor } from '../classfile/rename';
import { writeClass } from '../classfile/write-class';
import type { Program } from '../graft/program';
import { Layout } from '../graft/layout';
import { Linker } from '../graft/link';
import { COMPANION_MARK, classStateOf } from '../graft/class-state';
import { inJvmNames } from '../hierarchy/rewriting/replacement-classes';
import type { LoaderScope } from '../jvm/swap/loader-scope';

async function headersFor(
  classes: ClassModel[],
  others: string[],
  scope: LoaderScope,
): Promise<Map<string, ClassHeader>> {
  const mentioned = classes.flatMap(({ origin }) =>
    (origin?.pool ?? []).flatMap((entry) => {
      if (entry?.tag === Tag.Class) return [origin?.pool[entry.a]?.text.replace(/^\[+L(.*);$/, '$1') ?? ''];
      const type = entry?.tag === Tag.NameAndType ? origin?.pool[entry.b]?.text : undefined;
      return /(?:^|\))\[*L([^;]+);$/.exec(type ?? '')?.slice(1) ?? [];
    }),
  );
  const headers = new Map<string, ClassHeader>(classes.map((type) => [type.name, type]));
  const wanted = new Set([...mentioned.filter((name) => !name.startsWith('[')), ...others]);
  for (const name of wanted) {
    const header = headers.get(name) ?? (await scope.header(name, true));
    if (header) headers.set(name, header);
    for (const parent of header ? supertypeNames(scope.classState(name)?.source ?? header) : []) wanted.add(parent);
  }
  return headers;
}

/** The classes to define, the expression's own first. */
export async function linkExpression(
  written: ClassModel[],
  scope: LoaderScope,
): Promise<{ name: string; bytes: Buffer }[]> {
  const emulated = scope.emulation();
  const headers = await headersFor(written, Object.values(emulated.replacements), scope);
  const source: View = (name) => scope.classState(name)?.source ?? headers.get(name);
  const classes = written.map((type) => inJvmNames(type, emulated.replacements, source));
  for (const type of classes) headers.set(type.name, type);
  const isOutOfReach = (name: string): boolean => {
    const header = headers.get(name);
    return !!header && !has(header, Access.Public) && packageOf(name) !== packageOf(classes[0]?.name ?? '');
  };
  const narrowed = <T extends Member>(member: T): T => ({
    ...member,
    access: member.access & ~(Access.Public | Access.Protected),
  });
  const asSeen = (header: ClassHeader | undefined): ClassHeader | undefined =>
    header && isOutOfReach(header.name)
      ? { ...header, fields: header.fields.map(narrowed), methods: header.methods.map(narrowed) }
      : header;
  const program: Program = {
    subtypes: () => [],
    hasNewModifiers: () => scope.hasNewModifiers(),
    emulated,
    classState: (name) => scope.classState(name),
    source: (name) => scope.classState(name)?.source ?? asSeen(headers.get(name)),
    loaded: (name) => asSeen(scope.classState(name)?.bodies ?? headers.get(name)),
  };
  // A value of an inaccessible class is only passed to our call sites, which take an Object.
  const erased = (name: string): string => (isOutOfReach(name) ? OBJECT : name);
  const erase = (instruction: Instruction): Instruction => {
    if (instruction.kind === 'dynamic') {
      const { site } = instruction;
      return { ...instruction, site: { ...site, descriptor: renameInDescriptor(site.descriptor, erased) } };
    }
    if (instruction.kind !== 'type' || instruction.op !== Op.checkcast) return instruction;
    const { name } = instruction;
    return { ...instruction, name: name.startsWith('[') ? renameInDescriptor(name, erased) : erased(name) };
  };
  return classes.flatMap((type) => {
    const layout = new Layout(classStateOf(type), type, (host) => `${host}${COMPANION_MARK}1`);
    const linker = new Linker(program, layout);
    const methods = type.methods.map((method) => {
      const code = method.code && linker.link(method.code, method, false);
      return { ...method, code: code && { ...code, instructions: code.instructions.map(erase) } };
    });
    return [{ ...type, methods }, ...layout.classState.companions].map((model) => ({
      name: model.name,
      bytes: writeClass(model),
    }));
  });
}
