#pragma once

#include <cstddef>

namespace tidepool::pool {

/// A doubly linked list through the members `previous` and `next` of its elements, so that moving
/// an element between lists allocates nothing. It owns no element.
template <typename T>
class IntrusiveList {
 public:
  T* front() const { return front_; }
  T* back() const { return back_; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

  /// Inserts before `position`, or at the back if that is null.
  void insert(T* position, T& element) {
    element.next = position;
    element.previous = position ? position->previous : back_;
    (element.previous ? element.previous->next : front_) = &element;
    (position ? position->previous : back_) = &element;
    ++size_;
  }

  void push_back(T& element) { insert(nullptr, element); }

  void erase(T& element) {
    (element.previous ? element.previous->next : front_) = element.next;
    (element.next ? element.next->previous : back_) = element.previous;
    --size_;
  }

  /// `visit` may take the element that it is given out of the list.
  template <typename Visitor>
  void for_each(Visitor visit) const {
    for (T* element = front_; element != nullptr;) {
      T* const following = element->next;
      visit(*element);
      element = following;
    }
  }

 private:
  T* front_ = nullptr;
  T* back_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace tidepool::pool
