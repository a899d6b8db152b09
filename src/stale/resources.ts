// Whether a saved resource is read on each use, or was read once.
import type { Project } from '../analysis/snapshot';
import type { Instruction } from '../classfile/model';
import { isMarker } from '../classfile/opcodes';
import * as say from '../diagnostics/catalogue';
import type { Problem } from '../diagnostics/diagnostic';
import { constantKey, type Site, sitesIn } from '../analysis/call-graph';
import { READERS } from './inputs';
import type { RanOnce } from './ran-once';

/** Servers read these for each request. */
const SERVED =
  /^(static|public|resources|webroot|web|assets|META-INF\/resources)\/|\.(css|m?js|map|png|jpe?g|gif|svg|ico|webp|woff2?|md)$/;
/** Libraries look for files of these kinds by themselves. */
const SETTINGS = /^[^/]*\.(properties|ya?ml|conf|toml)$|\.(xml|sql)$|^META-INF\//;

/** Whether the text is the resource's path, its name beside a class, or the name of its bundle. */
function names(text: string, resource: string): boolean {
  const path = text.replace(/^(classpath\*?:)?\/?/, '');
  const bundle = /^(.*?)(_[a-z]{2,3}(_\w+)?)?\.properties$/.exec(resource)?.[1];
  return `/${resource}`.endsWith(`/${path}`) || path.replaceAll('.', '/') === bundle;
}

function takesComputedName({ method, instruction }: Site): boolean {
  const steps = method.code?.instructions.filter((instruction) => !isMarker(instruction)) ?? [];
  return (
    steps[steps.indexOf(instruction) - 1]?.kind !== 'constant' &&
    !steps.some(
      (instruction) => instruction.kind === 'member' && instruction.ref.name === 'getBundle' && steps.some(isString),
    )
  );
}

const isString = (instruction: Instruction): boolean =>
  instruction.kind === 'constant' && instruction.value.kind === 'string';

/** `name` is its path on the class path. */
export async function staleResource(project: Project, ranOnce: RanOnce, name: string): Promise<Problem | undefined> {
  const stem = /([^/_.]+)[^/]*$/.exec(name)?.[1] ?? name;
  const named = sitesIn(
    project.withText(stem),
    (instruction) =>
      instruction.kind === 'constant' && instruction.value.kind === 'string' && names(instruction.value.value, name),
  );
  if (named.length > 0) {
    const { use } = await ranOnce.keptFrom(
      named,
      named.map(({ instruction }) => constantKey(instruction)),
    );
    return use && say.ranOnce('This file', use);
  }
  if (SERVED.test(name)) return undefined;
  const isRead = (instruction: Instruction): boolean =>
    instruction.kind === 'member' &&
    instruction.ref.owner.startsWith('java/') &&
    READERS.includes(instruction.ref.name);
  const readers = SETTINGS.test(name)
    ? []
    : sitesIn(
        READERS.flatMap((reader) => project.users(`.${reader}`)),
        isRead,
      ).filter(takesComputedName);
  const { recurs } = await ranOnce.keptFrom(readers, ['']);
  return recurs ? undefined : say.resourceNotTaken();
}
