// Logback and Log4j 2 read their file once. If a saved file is invalid, the previous configuration stays.
import { type Ref, type Remote, RemoteError } from '../../jvm/remote/remote';
import { followPath } from '../caches';
import { reportedOn } from '../journal';
import { bootContexts, streamOf } from '../objects';
import type { Plugin, ResourceChange, Step } from '../plugin';
import type { Part } from '../result';

const LOGBACK = 'ch.qos.logback.classic.LoggerContext';
const LOG4J = 'org.apache.logging.log4j.core.LoggerContext';

const isLogbackFile = ({ name }: ResourceChange): boolean => /^logback(-spring)?\.xml$/.test(name);
const isLog4jFile = ({ name }: ResourceChange): boolean => /^log4j2(-spring)?\.(xml|properties|json|ya?ml)$/.test(name);

/** Spring Boot's context, if Spring Boot has set the logging up. */
const bootContext = async (program: Remote): Promise<Ref | undefined> => (await bootContexts(program))[0];

/** Whether the program was told to read another file. */
async function isElsewhere(program: Remote, property: string): Promise<boolean> {
  const named = (await bootContext(program))?.call('getEnvironment').call('getProperty', 'logging.config');
  const texts = await Promise.all([
    named?.text(),
    program.statics('java.lang.System').call('getProperty', property).text(),
  ]);
  return texts.some((text) => !!text && !/^(classpath:\/?)?logback(-spring)?\.xml$/.test(text));
}

/** Spring Boot's `logging.level` properties win over the file. */
async function restoreLevels(program: Remote): Promise<void> {
  const context = await bootContext(program);
  if (!context) return;
  for (const listener of await context.call('getApplicationListeners').items()) {
    if (await listener.is('org.springframework.boot.context.logging.LoggingApplicationListener'))
      await listener
        .call('initializeFinalLoggingLevels', context.call('getEnvironment'), listener.get('loggingSystem'))
        .run();
  }
}

async function configureLogback(program: Remote, loggers: Ref, text: string): Promise<void> {
  const environment = (await bootContext(program))?.call('getEnvironment');
  const boot = (name: string): Ref => program.type(`org.springframework.boot.logging.${name}`);
  const configurator = environment
    ? boot('logback.SpringBootJoranConfigurator').create(boot('LoggingInitializationContext').create(environment))
    : program.type('ch.qos.logback.classic.joran.JoranConfigurator').create();
  const statuses = loggers.call('getStatusManager');
  const system = loggers.call('getObject', 'org.springframework.boot.logging.LoggingSystem');
  loggers.call('reset');
  if (environment) loggers.call('putObject', 'org.springframework.boot.logging.LoggingSystem', system);
  statuses.call('clear');
  configurator.call('setContext', loggers);
  await configurator.call('doConfigure', streamOf(program, text)).run();
  const all = statuses.call('getCopyOfStatusList');
  const [levels, messages] = await Promise.all([all.texts('getLevel'), all.texts('getMessage')]);
  if (levels.includes('2')) throw new RemoteError(messages[levels.indexOf('2')] ?? '');
}

export const logback: Plugin = {
  id: 'Logback',
  detect: [LOGBACK],
  testedVersions: ['1.5'],
  concerns: ({ resources }) => resources.some(isLogbackFile),
  async prepare({ resources }, program) {
    const loggers = program.statics('org.slf4j.LoggerFactory').call('getILoggerFactory');
    if (!(await loggers.is(LOGBACK)) || (await isElsewhere(program, 'logback.configurationFile'))) return {};
    const files = resources.filter((file) => isLogbackFile(file) && file.text !== undefined);
    for (const file of files) {
      // The recorder parses the text and acts on nothing.
      const recorder = program
        .type('ch.qos.logback.core.joran.event.SaxEventRecorder')
        .create(program.type('ch.qos.logback.core.ContextBase').create());
      const source = program.type('org.xml.sax.InputSource').create(streamOf(program, file.text));
      await reportedOn(file, recorder.call('recordEvents', source).run());
    }
    const configure = (text = ''): Promise<void> =>
      configureLogback(program, loggers, text).finally(() => restoreLevels(program));
    return {
      handled: files.map(({ path }) => ({ kind: 'resourceContent', path })),
      steps: files.map((file) => ({
        describe: `read ${file.name}`,
        run: () => reportedOn(file, configure(file.text)),
        undo: file.before ? () => configure(file.before) : 'unneeded',
      })),
    };
  },
};

/** The old configuration stays in use unless the new one is complete. */
async function configureLog4j(program: Remote, loggers: Ref, location: string, text?: string): Promise<void> {
  const config = (name: string): Ref => program.type(`org.apache.logging.log4j.core.config.${name}`);
  const source = config('ConfigurationSource').create(
    streamOf(program, text),
    program.type('java.io.File').create(location),
  );
  const fresh = config('ConfigurationFactory').statics.call('getInstance').call('getConfiguration', loggers, source);
  await fresh.call('initialize').run();
  // Log4j prints what it cannot read, and goes on with defaults.
  if ((await fresh.call('getAppenders').call('keySet').texts()).every((name) => name.startsWith('DefaultConsole')))
    throw new RemoteError('it found no appender in the file');
  await loggers.call('reconfigure', fresh).run();
  await restoreLevels(program);
}

export const log4j: Plugin = {
  id: 'Log4j',
  detect: [LOG4J],
  testedVersions: ['2.24'],
  concerns: ({ resources }) => resources.some(isLog4jFile),
  async prepare({ resources }, program) {
    const [handled, steps]: [Part[], Step[]] = [[], []];
    for (const file of resources.filter((resource) => isLog4jFile(resource) && resource.text !== undefined)) {
      for (const loggers of await program.instances(LOG4J)) {
        const location = await followPath(loggers, 'getConfiguration().getConfigurationSource().getLocation()').text();
        if (!location.endsWith(file.name)) continue;
        const run = (): Promise<void> => reportedOn(file, configureLog4j(program, loggers, location, file.text));
        steps.push({ describe: `read ${file.name}`, run, undo: 'unneeded' });
        handled.push({ kind: 'resourceContent', path: file.path });
      }
    }
    return { handled, steps };
  },
};
