// Tells which resources the build would change as it copies them.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { admits, type Module } from './model';

const escaped = (text: string): string => text.replace(/[^\w]/g, '\\$&');

/** Maven writes a pair of delimiters as `${*}`, or as one text that stands on both sides. */
function placeholderOf(delimiter: string): RegExp {
  const [begin = '', end = begin] = delimiter.split('*');
  return new RegExp(`${escaped(begin)}[\\w.-]+${escaped(end)}`);
}

/** `name` is the path within the resource root, with slashes. */
export function hasPlaceholders({ module, root, name }: { module: Module; root: string; name: string }): boolean {
  const filter = module.filters?.find((candidate) => candidate.path === root && admits(candidate, name));
  const path = join(root, name);
  if (!filter || !existsSync(path)) return false;
  if (filter.always?.includes(name)) return true;
  const text = readFileSync(path, 'latin1');
  return filter.delimiters.some((delimiter) => placeholderOf(delimiter).test(text));
}
