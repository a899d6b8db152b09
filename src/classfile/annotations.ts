// Annotations (JVMS 4.7.16) as text that does not depend on the pool, so that two versions can be compared.
import { ByteReader } from './bytes';
import type { ClassModel } from './model';
import type { RawAttribute } from './raw';

function reader(
  { origin }: ClassModel,
  data: Buffer,
): {
  input: ByteReader;
  constant: () => string;
  value: () => string;
  annotation: () => string;
  annotations: () => string;
} {
  const input = new ByteReader(data);
  const constant = (): string => origin?.pool[input.u2()]?.text ?? '';
  const annotation = (): string =>
    `@${constant()}(${input
      .list(() => `${constant()}=${value()}`)
      .sort()
      .join()})`;
  const value = (): string => {
    const tag = String.fromCharCode(input.u1());
    if (tag === '@') return annotation();
    if (tag === '[') return `{${input.list(value).join()}}`;
    return tag === 'e' ? `${constant()}.${constant()}` : JSON.stringify(constant());
  };
  return { input, constant, value, annotation, annotations: () => input.list(annotation).sort().join('') };
}

const named = ({ origin }: ClassModel, attributes: RawAttribute[], name: string): Buffer | undefined =>
  attributes.find((attribute) => origin?.pool[attribute.name]?.text === name)?.data;

export const hasDefault = (type: ClassModel, attributes: RawAttribute[] = []): boolean =>
  !!named(type, attributes, 'AnnotationDefault');

/** The runtime annotations of each of a method's parameters; empty if none has any. */
export function parameterAnnotations(type: ClassModel, attributes: RawAttribute[] = []): string[] {
  const data = named(type, attributes, 'RuntimeVisibleParameterAnnotations');
  const read = data && reader(type, data);
  return read ? Array.from({ length: read.input.u1() }, () => read.annotations()) : [];
}

/** The runtime annotations in `attributes`, the parameters' names and annotations, and an element's default value. */
export function annotationText(type: ClassModel, attributes: RawAttribute[] = []): string {
  const [own, initial, names] = ['RuntimeVisibleAnnotations', 'AnnotationDefault', 'MethodParameters'].map((name) => {
    const data = named(type, attributes, name);
    return data && reader(type, data);
  });
  const parameters = names && Array.from({ length: names.input.u1() }, () => [names.constant(), names.input.u2()][0]);
  return [own?.annotations(), initial?.value(), parameterAnnotations(type, attributes).join(), parameters?.join()].join(
    '',
  );
}

/** The length of a type annotation's target, by its kind (JVMS 4.7.20.1). Targets in code are in another attribute. */
const targetLength = (kind: number): number => (kind >= 0x13 && kind <= 0x15 ? 0 : kind <= 1 || kind === 0x16 ? 1 : 2);

/** Each runtime annotation among `attributes`: on the declaration, on a parameter, or within a type. */
export function annotationsIn(type: ClassModel, attributes: RawAttribute[] = []): string[] {
  if (attributes.length === 0) return [];
  const [own, parameters, types] = ['', 'Parameter', 'Type'].map((kind) => {
    const data = named(type, attributes, `RuntimeVisible${kind}Annotations`);
    return data && reader(type, data);
  });
  const inType = ({ input, annotation }: ReturnType<typeof reader>): string => {
    const target = input.bytes(targetLength(input.u1())).toString('hex');
    const path = input.bytes(2 * input.u1()).toString('hex');
    return `${annotation()} ${target} ${path}`;
  };
  return [
    ...(own?.input.list(own.annotation) ?? []),
    ...Array.from(
      { length: parameters?.input.u1() ?? 0 },
      (_, at) => parameters?.input.list(() => `${parameters.annotation()} ${at}`) ?? [],
    ).flat(),
    ...(types?.input.list(() => inType(types)) ?? []),
  ];
}
