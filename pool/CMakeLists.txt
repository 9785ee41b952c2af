tidepool_add_layer(tidepool_pool)
target_link_libraries(tidepool_pool PUBLIC Threads::Threads)
