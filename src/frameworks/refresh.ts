// Tells the frameworks that the program has loaded of a reload.
import * as say from '../diagnostics/catalogue';
import { type Finding } from '../diagnostics/diagnostic';
import { Remote, RemoteError } from '../jvm/remote';
import type { Target } from '../jvm/target';
import type { Change, Framework, Verdict } from './framework';
import { gson } from './gson';
import { jackson } from './jackson';
import { javaBeans } from './java-beans';
import { jpa } from './jpa';
import { jdkHttpServer, jetty } from './servers';
import { spring } from './spring';
import { thymeleaf } from './thymeleaf';
import { vaadin } from './vaadin';

/** Caches go first, so that what Spring builds anew does not fill from old ones, and the browser is refreshed last. */
const FRAMEWORKS: Framework[] = [javaBeans, jackson, gson, thymeleaf, jpa, spring, vaadin, jetty, jdkHttpServer];
const HOTSWAP_AGENT = 'org/hotswap/agent/HotswapAgent';

const isLoaded = ({ jvm }: Target, name: string): boolean => jvm.classes.named(name).length > 0;
const loadedIn = (target: Target): Framework[] =>
  FRAMEWORKS.filter(({ markers }) => markers.some((name) => isLoaded(target, name)));

/** Finding a server takes a walk through the heap, so each is looked for only while the application still runs. */
export async function stopFrameworks(
  target: Target,
  program: Remote,
  isRunning: () => Promise<boolean>,
): Promise<void> {
  for (const framework of loadedIn(target))
    if (framework === spring || (framework.stop && (await isRunning()))) await framework.stop?.(program);
}

export class Refreshed implements Verdict {
  /** For a resource, `className` is its path. */
  readonly findings: Finding[] = [];
  readonly filledFields = new Set<string>();
  readonly taken = new Set<string>();

  needsRestart(...[where, problem]: Parameters<Verdict['needsRestart']>): void {
    const place = 'path' in where ? { className: where.path } : where;
    this.findings.push({ ...place, ...problem });
  }

  filled(className: string, field: string): void {
    this.filledFields.add(`${className}.${field}`);
  }

  took({ path }: { path: string }): void {
    this.taken.add(path);
  }
}

export async function refreshFrameworks(target: Target, describe: () => Change): Promise<Refreshed> {
  const refreshed = new Refreshed();
  const loaded = isLoaded(target, HOTSWAP_AGENT) ? [] : loadedIn(target).filter((framework) => 'refresh' in framework);
  if (loaded.length === 0) return refreshed;
  const change = describe();
  const active = loaded.filter((framework) => framework.concerns?.(change));
  if (active.length > 0) {
    await Remote.inEachSpace(target, async (program) => {
      for (const framework of active) {
        await framework.refresh?.(change, program, refreshed).catch((error: unknown) => {
          if (!(error instanceof RemoteError)) throw error;
          refreshed.findings.push({
            ...say.refreshFailed(framework.name, error.message),
            className: change.classes[0]?.name ?? change.resources[0]?.path ?? '',
          });
        });
      }
    });
  }
  return refreshed;
}
