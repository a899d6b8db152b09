// Tells which of a project's files matter to a running program, and of what kind each is.
import { basename, join, relative, resolve, sep } from 'node:path';
import picomatch from 'picomatch';
import { CONFIG_FILE } from './config-file';
import { descriptorOf, isInside, type Module, moduleOf, type Project } from './model';
import { filesUnder, isSkippedFolder, isSourceFile } from './source-scan';
import { statsOf } from './source-text';

/** `name` is the path within its root, with slashes. */
export type FileKind =
  | { kind: 'source' | 'build' | 'config' | 'classes' | 'otherSource' | 'hooked' | 'input' }
  | { kind: 'resource' | 'web'; module: Module; root: string; name: string };

/** The temporary files that editors and tools write beside the file that they save. */
const TEMPORARY = /^[.#]|(~|\.tmp|\.sw[px]|\.bak|___jb_\w+___|\.crswap)$|^\d{4}$/;
const OTHER_SOURCE = /\.(kt|groovy|scala)$/;

/** A plain folder may be its own resource root, but it also holds logs and output, so it is not watched as one. */
const resourceRootsOf = (project: Project, module: Module): string[] =>
  module.resourceRoots.filter((root) => root !== project.root);

function ownKindOf(project: Project, path: string): FileKind | undefined {
  const file = basename(path);
  if (isSourceFile(project, path)) return { kind: 'source' };
  if (path === join(project.root, CONFIG_FILE)) return { kind: 'config' };
  if (
    project.buildFiles.some(
      (buildFile) => buildFile === path || (isInside(buildFile, path) && !TEMPORARY.test(file)),
    ) ||
    (file === 'module-info.java' && moduleOf(project, path))
  )
    return { kind: 'build' };
  if (/\.(class|jar)$/.test(file) && project.classSources.some(({ path: source }) => isInside(source, path)))
    return { kind: 'classes' };
  if (TEMPORARY.test(file) || /\.(java|class)$/.test(file)) return undefined;
  for (const module of project.modules) {
    if (OTHER_SOURCE.test(file) && module.otherRoots?.some((root) => isInside(root, path)))
      return { kind: 'otherSource' };
    for (const [kind, roots] of [
      ['web', module.webRoots ?? []],
      ['resource', resourceRootsOf(project, module)],
    ] as const) {
      const root = roots.find((candidate) => isInside(candidate, path));
      const parts = root === undefined ? [] : relative(root, path).split(sep);
      if (root !== undefined && !parts.some(isSkippedFolder)) return { kind, module, root, name: parts.join('/') };
    }
  }
  return undefined;
}

export const isInput = ({ inputs }: Project, path: string): boolean =>
  !TEMPORARY.test(basename(path)) && inputs.some((input) => isInside(input, path));

const ON_CLASS_PATH = 'classpath:';
const hookPatterns = ({ hooks }: Project): string[] => hooks.flatMap(({ files = [] }) => files);

/** A hook's pattern is a path from the project's folder, or names a resource after `classpath:`. */
export function matchesFile(project: Project, pattern: string, path: string): boolean {
  if (!pattern.startsWith(ON_CLASS_PATH)) {
    return picomatch.isMatch(relative(project.root, path).split(sep).join('/'), pattern.replace(/^\.\//, ''), {
      dot: true,
    });
  }
  const file = ownKindOf(project, path);
  return (
    file?.kind === 'resource' && picomatch.isMatch(file.name, pattern.slice(ON_CLASS_PATH.length).replace(/^\//, ''))
  );
}

export function kindOf(project: Project, path: string): FileKind | undefined {
  const isHooked = (): boolean => hookPatterns(project).some((pattern) => matchesFile(project, pattern, path));
  return (
    ownKindOf(project, path) ??
    (isHooked() ? { kind: 'hooked' } : isInput(project, path) ? { kind: 'input' } : undefined)
  );
}

/** The folders that can hold a file of any kind but `source`, and the single files of such kinds. */
function otherPaths(project: Project): string[] {
  const roots = project.modules.flatMap((module) => [
    ...resourceRootsOf(project, module),
    ...(module.webRoots ?? []),
    ...(module.otherRoots ?? []),
  ]);
  const buildFiles = project.buildFiles.filter((file) => isInside(project.root, file));
  const hooked = hookPatterns(project)
    .filter((pattern) => !pattern.startsWith(ON_CLASS_PATH))
    .map((pattern) => resolve(project.root, picomatch.scan(pattern).base));
  return [
    ...roots,
    ...hooked,
    ...project.classSources.map(({ path }) => path),
    ...buildFiles,
    ...project.inputs,
    join(project.root, CONFIG_FILE),
  ];
}

export const watchedPaths = (project: Project): string[] => [
  ...project.modules.flatMap((module) => module.sourceRoots),
  ...otherPaths(project),
];

/** The files on disk of every kind but `source`: resources, build files, other compilers' output and so on. */
export function listOtherFiles(project: Project): string[] {
  const paths = new Set([...otherPaths(project), ...project.modules.flatMap((module) => descriptorOf(module) ?? [])]);
  const sourceRoots = project.modules.flatMap((module) => module.sourceRoots);
  // A plain project's source roots are its resource roots too, and telling each source's kind would take long.
  const filesIn = (folder: string): string[] => filesUnder(folder, sourceRoots.includes(folder) ? ['**/*.java'] : []);
  return [...paths]
    .flatMap((path) => (statsOf(path)?.isDirectory() ? filesIn(path) : statsOf(path) ? path : []))
    .filter((file) => (kindOf(project, file)?.kind ?? 'source') !== 'source');
}
