// Annotations (JVMS 4.7.16) as text that does not depend on the pool, so that two versions can be compared.
import { ByteReader } from './bytes';
import type { ClassModel } from './model';
import type { RawAttribute } from './raw';

/** The runtime annotations among `attributes`, and an annotation element's default value. */
export function annotationText({ origin }: ClassModel, attributes: RawAttribute[] = []): string {
  return attributes
    .map(({ name, data }) => {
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
      const kind = origin?.pool[name]?.text;
      return kind === 'AnnotationDefault'
        ? value()
        : kind === 'RuntimeVisibleAnnotations'
          ? input.list(annotation).sort().join()
          : '';
    })
    .join('');
}
