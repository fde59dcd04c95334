package org.detbs.cuda;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * Marks tests that run a model on the {@link Emulator}'s devices. They need libtorch's stand-in
 * device, so native/check-device runs them and {@code mvn verify} does not.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
@Tag("device")
@EnabledIfEnvironmentVariable(named = "DETBS_EMULATOR", matches = ".+")
@ExtendWith(Emulator.class)
public @interface OnDevice {}
