package org.detbs.select;

import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;

class DeterminantalSelectorTest extends SelectorContract {
  @Override
  protected Selector selector(SearchSettings search, DeterminantalSettings settings) {
    return new DeterminantalSelector(search, settings);
  }
}
