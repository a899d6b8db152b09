// Logback and Log4j 2 read their file once. A file that they cannot take leaves them with the one before.
import { type Ref, type Remote, RemoteError } from '../jvm/remote/remote';
import { blaming, type Framework, type ResourceChange } from './plugin';

const isLogbacks = ({ name }: ResourceChange): boolean => /^logback(-spring)?\.xml$/.test(name);
const isLog4js = ({ name }: ResourceChange): boolean => /^log4j2(-spring)?\.(xml|properties|json|ya?ml)$/.test(name);
const streamOf = (program: Remote, text: string): Ref =>
  program.type('java.io.ByteArrayInputStream').create(program.bytes(Buffer.from(text, 'latin1')));

/** Spring Boot's context, if that has set the logging up. */
async function bootContext(program: Remote): Promise<Ref | undefined> {
  const boot = program.type('org.springframework.boot.SpringApplication');
  const [context] = (await boot.holds()) ? await boot.statics.get('shutdownHook').get('contexts').items() : [];
  return context;
}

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

export const logback: Framework = {
  name: 'Logback',
  markers: ['ch/qos/logback/classic/LoggerContext'],
  concerns: ({ resources }) => resources.some(isLogbacks),
  async refresh({ resources }, program, verdict) {
    const loggers = program.statics('org.slf4j.LoggerFactory').call('getILoggerFactory');
    for (const file of resources.filter((resource) => isLogbacks(resource) && resource.text !== undefined)) {
      if (
        !(await loggers.is('ch.qos.logback.classic.LoggerContext')) ||
        (await isElsewhere(program, 'logback.configurationFile'))
      )
        continue;
      // This reads the text and acts on nothing.
      const recorder = program
        .type('ch.qos.logback.core.joran.event.SaxEventRecorder')
        .create(program.type('ch.qos.logback.core.ContextBase').create());
      await blaming(
        file,
        recorder
          .call('recordEvents', program.type('org.xml.sax.InputSource').create(streamOf(program, file.text ?? '')))
          .run(),
      );
      try {
        await blaming(file, configureLogback(program, loggers, file.text ?? ''));
      } catch (error) {
        if (file.before) await configureLogback(program, loggers, file.before);
        throw error;
      } finally {
        await restoreLevels(program);
      }
      verdict.took(file);
    }
  },
};

export const log4j: Framework = {
  name: 'Log4j',
  markers: ['org/apache/logging/log4j/core/LoggerContext'],
  concerns: ({ resources }) => resources.some(isLog4js),
  async refresh({ resources }, program, verdict) {
    const core = (name: string): Ref => program.type(`org.apache.logging.log4j.core.${name}`);
    for (const file of resources.filter((resource) => isLog4js(resource) && resource.text !== undefined)) {
      for (const loggers of await program.instances('org.apache.logging.log4j.core.LoggerContext')) {
        const location = await loggers
          .call('getConfiguration')
          .call('getConfigurationSource')
          .call('getLocation')
          .text();
        if (!location.endsWith(file.name)) continue;
        const source = core('config.ConfigurationSource').create(
          streamOf(program, file.text ?? ''),
          program.type('java.io.File').create(location),
        );
        const fresh = core('config.ConfigurationFactory')
          .statics.call('getInstance')
          .call('getConfiguration', loggers, source);
        await blaming(file, fresh.call('initialize').run());
        // Log4j prints what it cannot read, and goes on with defaults.
        if (
          (await fresh.call('getAppenders').call('keySet').texts()).every((name) => name.startsWith('DefaultConsole'))
        )
          throw new RemoteError('it found no appender in the file', [], file.path);
        await blaming(file, loggers.call('reconfigure', fresh).run());
        await restoreLevels(program);
        verdict.took(file);
      }
    }
  },
};
