// One application context, and the caches in which Spring keeps what it has read of classes.
import { binaryName } from '../../classfile/names';
import type { Ref, Remote } from '../../jvm/remote';
import type { Verdict } from '../framework';

const SPRING = 'org.springframework';

/** By the type of the bean that has them. A type that the application lacks is passed over. */
const BEAN_CACHES: Record<string, string[]> = {
  'beans.factory.annotation.AutowiredAnnotationBeanPostProcessor': [
    'injectionMetadataCache',
    'candidateConstructorsCache',
  ],
  'context.annotation.CommonAnnotationBeanPostProcessor': ['injectionMetadataCache'],
  'transaction.interceptor.AbstractFallbackTransactionAttributeSource': ['attributeCache'],
  'cache.interceptor.AbstractFallbackCacheOperationSource': ['operationCache'],
};

export class Context {
  readonly factory: Ref;

  constructor(
    readonly program: Remote,
    readonly object: Ref,
    readonly verdict: Verdict,
  ) {
    this.factory = object.call('getBeanFactory');
  }

  /** A class of Spring's, named without `org.springframework`. */
  type(name: string): Ref {
    return this.program.type(`${SPRING}.${name}`);
  }

  private async namesOf(type: Ref): Promise<string[]> {
    return (await type.holds()) ? this.factory.call('getBeanNamesForType', type, true, false).texts() : [];
  }

  /** The names of the beans of a class of the project, those of its subclasses included. */
  beansOf(className: string): Promise<string[]> {
    return this.namesOf(this.program.type(binaryName(className)));
  }

  /** Spring's own beans of one type. */
  async services(type: string): Promise<Ref[]> {
    return (await this.namesOf(this.type(type))).map((name) => this.factory.call('getBean', name));
  }

  /** The object behind a singleton's proxy, or else the singleton. Undefined until the bean has been created. */
  async targetOf(name: string): Promise<Ref | undefined> {
    const bean = this.factory.call('getSingleton', name);
    if (!(await bean.holds())) return undefined;
    const target = this.type('aop.framework.AopProxyUtils').statics.call('getSingletonTarget', bean);
    return (await target.holds()) ? target : bean;
  }

  /** The configuration of a singleton's proxy, if it has one. */
  async adviceOf(name: string): Promise<Ref | undefined> {
    const bean = this.factory.call('getSingleton', name);
    if (!(await this.type('aop.framework.Advised').call('isInstance', bean).holds())) return undefined;
    const proxies = this.program.statics('java.lang.reflect.Proxy');
    const isDynamic = await proxies.call('isProxyClass', bean.call('getClass')).holds();
    return (isDynamic ? proxies.call('getInvocationHandler', bean) : bean.get('CGLIB$CALLBACK_0')).get('advised');
  }

  async clearCaches(): Promise<void> {
    for (const owner of ['util.ReflectionUtils', 'core.annotation.AnnotationUtils', 'core.ResolvableType']) {
      await this.type(owner).statics.call('clearCache').run();
    }
    await this.type('beans.CachedIntrospectionResults')
      .statics.call('clearClassLoader', this.object.call('getClassLoader'))
      .run();
    for (const [type, caches] of Object.entries(BEAN_CACHES)) {
      for (const service of await this.services(type))
        for (const cache of caches) await service.get(cache).call('clear').run();
    }
  }
}
