/** The paper's measures of a set of translations, and its experiment. Internal. */
package org.detbs.eval;
