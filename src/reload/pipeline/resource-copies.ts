// Gets a saved resource or web file to where the program reads it. Only output and deployment folders are written.
import { existsSync, realpathSync, rmSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { CodeBase } from '../../compiler/code-base';
import * as say from '../../diagnostics/catalogue';
import { type Problem } from '../../diagnostics/diagnostic';
import { clearServerCaches, type ProjectLoader } from '../../jvm/project-loaders';
import type { Target } from '../../jvm/target';
import { copyOver } from '../../project/disk';
import type { FileKind } from '../../project/file-kinds';
import { hasPlaceholders } from '../../project/filtering';
import { admits, isInside, type Module } from '../../project/model';
import { modulesOn } from '../../project/module-order';

export type Resource = Extract<FileKind, { name: string }>;

/** `delivered` says that the program now finds the saved version of the file. */
export interface Delivery {
  delivered: boolean;
  problem?: Problem;
  isFolder?: boolean;
}

const WEB_IN_JAR = 'META-INF/resources/';
const DEPLOYED_CLASSES = `${sep}WEB-INF${sep}classes`;
export const DEVTOOLS = 'org/springframework/boot/devtools/restart/classloader/RestartClassLoader';
/** DevTools restarts for a change to any other file on the class path. */
const DEVTOOLS_IGNORES = /^(META-INF\/(maven|resources)|resources|static|public|templates)\//;

const undelivered = (problem: Problem): Delivery => ({ delivered: false, problem });
const real = (path: string): string => (existsSync(path) ? realpathSync.native(path) : path);

/** A deleted source takes its copy with it. */
function syncCopy(source: string, copy: string): void {
  if (real(source) === real(copy)) return;
  if (!existsSync(source)) return rmSync(copy, { force: true });
  copyOver(source, copy);
}

/** The folder in which a URL has `name`; undefined for one inside a jar. */
const rootIn = (url: string | undefined, name: string): string | undefined =>
  url?.startsWith('file:') ? join(fileURLToPath(url), ...name.split('/').map(() => '..')) : undefined;

export class ResourceCopies {
  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly loaders: ProjectLoader[],
  ) {}

  async deliver(path: string, file: Resource): Promise<Delivery> {
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return { delivered: false, isFolder: true };
    if (hasPlaceholders(file)) return undelivered(say.placeholdersUnfilled(!!file.module.stagedResources));
    const webName =
      file.kind === 'web' ? file.name : file.name.startsWith(WEB_IN_JAR) && file.name.slice(WEB_IN_JAR.length);
    const served = webName ? await this.toDeployments(path, file, webName) : undefined;
    if (served ?? file.kind === 'web') {
      return served ?? undelivered(say.noDeployment());
    }
    const results = [];
    for (const loader of this.loaders) results.push(await this.toLoader(path, file, loader));
    return results.find((result) => result?.problem) ?? results.find(Boolean) ?? { delivered: false };
  }

  private classOf(module: Module, loader: ProjectLoader): string | undefined {
    return loader.classNames.find((name) => this.base.builderOf(name)?.module === module);
  }

  private async toLoader(
    path: string,
    { module, name, root }: Resource,
    loader: ProjectLoader,
  ): Promise<Delivery | undefined> {
    const own = this.classOf(module, loader);
    const output = module.stagedResources ?? module.outputCopies?.[0] ?? module.resourceOutput;
    let url = await loader.locate(name);
    let folder = rootIn(url, name);
    // A new file goes to the build's folder for resources, or else beside the module's classes.
    if (url === undefined && own && existsSync(path)) {
      url = await loader.locate(`${own}.class`);
      folder = output && existsSync(output) ? output : rootIn(url, `${own}.class`);
    }
    if (url === undefined) return undefined;
    if (folder === undefined) return undelivered(say.readFromArchive(url));
    if (!existsSync(folder)) return undelivered(say.readOnAnotherHost(folder));
    if (real(folder) !== real(root)) {
      const outputs = [module.outputs, module.outputCopies ?? [], output ?? [], module.resourceOutput ?? []]
        .flat()
        .map(real);
      if (!outputs.includes(real(folder)) && !folder.endsWith(DEPLOYED_CLASSES)) {
        return undelivered(say.resourceHidden(join(folder, name)));
      }
      if (this.target.jvm.classes.named(DEVTOOLS).length > 0 && !DEVTOOLS_IGNORES.test(name)) {
        return undelivered(say.wouldSetOffDevTools());
      }
      syncCopy(path, join(folder, name));
    }
    await loader.clearBundles();
    return { delivered: true };
  }

  /** The folders from which servers run a web module: the build's, and those that its classes are loaded from. */
  private async deploymentsOf(module: Module): Promise<string[]> {
    const found = new Set((module.deployment ? [module.deployment] : []).map(real));
    for (const loader of this.loaders) {
      const own = this.classOf(module, loader);
      const folder = own && rootIn(await loader.locate(`${own}.class`), `${own}.class`);
      if (folder?.endsWith(DEPLOYED_CLASSES)) found.add(real(join(folder, '..', '..')));
    }
    return [...found].filter(existsSync);
  }

  private async toDeployments(path: string, file: Resource, name: string): Promise<Delivery | undefined> {
    const { modules, webLinks } = this.base.project;
    const link = file.kind === 'web' ? webLinks.find((candidate) => isInside(candidate.path, path)) : undefined;
    if (link && !admits(link, name)) return { delivered: false };
    const served = join(link?.target ?? '', name);
    const copies = new Map(link?.deployment ? [[join(link.deployment, served), path]] : []);
    for (const application of link?.deployment ? [] : modules.filter((module) => module.webRoots?.length)) {
      // An application's own files win over those that it overlays, and those over the files in its jars.
      const parts = [application, ...modulesOn(application.compileClassPath, modules)];
      if (!parts.includes(file.module)) continue;
      const layers = [
        ...parts.flatMap((part) => part.webRoots ?? []),
        ...parts.flatMap((part) => part.resourceRoots.map((root) => join(root, WEB_IN_JAR))),
      ];
      const winner = link ? path : (layers.map((layer) => join(layer, name)).find(existsSync) ?? path);
      for (const deployment of await this.deploymentsOf(application)) copies.set(join(deployment, served), winner);
    }
    if (copies.size === 0) return undefined;
    for (const [copy, source] of copies) syncCopy(source, copy);
    await clearServerCaches(this.target);
    const hider = existsSync(path) ? [...copies.values()].find((source) => source !== path) : undefined;
    return hider ? undelivered(say.webFileHidden(hider)) : { delivered: true };
  }
}
