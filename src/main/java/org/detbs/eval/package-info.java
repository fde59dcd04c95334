/**
 * Measures of a set of translations, and the experiments of {@code sweep} and {@code tune}. Start
 * at {@link org.detbs.eval.Evaluator}. Internal.
 */
package org.detbs.eval;
