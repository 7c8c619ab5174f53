package org.jspecify.annotations;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Within this class, what is not marked as Nullable is never null.
 *
 * <p>Compilers know JSpecify's annotations by name. This stands in for its own, which javac warns
 * of under Java 8, and is not shipped.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface NullMarked {}
